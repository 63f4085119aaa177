#include "solvers/level/iterate.hpp"

namespace cosink {

void Iterate::archive(Archive& archive, const std::string& name) {
  archive.sharded(name + "/g", g, 1);
  archive.sharded(name + "/at_source", at_source, 1);
  archive.sharded(name + "/at_target", at_target, 1);
  archive.sharded(name + "/next", next, 1);
  archive.scalars(name + "/figures", eps, value, rounding, change, misplaced, gap, roughly_solved,
                  far_to_go);
  if (archive.loading() ? archive.has(name + "/transport_cost") : transport_cost.has_value())
    archive.scalar(name + "/transport_cost",
                   archive.loading() ? transport_cost.emplace() : *transport_cost);
}

}  // namespace cosink
