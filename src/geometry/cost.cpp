#include "geometry/cost.hpp"

#include <algorithm>

#include "core/names.hpp"

namespace cosink {

std::span<const std::string_view> spellings(Cost) {
  static const auto names = [] {
    std::array<std::string_view, all_costs.size() + 1> list;
    std::transform(all_costs.begin(), all_costs.end(), list.begin(),
                   [](Cost cost) { return with_rule(cost, [](auto rule) { return rule.name; }); });
    list.at(static_cast<std::size_t>(Cost::cosine)) = "cosine";
    return list;
  }();
  return names;
}

}  // namespace cosink
