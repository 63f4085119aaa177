#include "solvers/online/balanced.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "parallel/shards.hpp"
#include "solvers/online/subsets.hpp"

namespace cosink {

Balanced::Balanced(const Potential& f, std::vector<double> dual, const Kernel& kernel)
    : kernel_(kernel), input_rows_(f.atoms.rows), measure_(f.atoms), dual_(std::move(dual)) {
  const auto& comm = kernel.runtime.comm;
  auto& weights = measure_.weights;
  weights = f.heights(kernel.eps);
  double top = -std::numeric_limits<double>::infinity();
  for (std::size_t j = 0; j < weights.size(); ++j) top = std::max(top, weights[j] -= dual_[j]);
  top = comm.max(top);
  // The floor keeps every weight positive, also once a compression has squared or divided it.
  for (auto& weight : weights) weight = std::exp(std::max((weight - top) / kernel.eps, -300.0));
  const double mass = comm.sum(measure_.mass());
  for (auto& weight : weights) weight /= mass;
  offset_ = top + kernel.eps * std::log(mass);
  first_row_ = number_rows(comm, measure_);
}

Potential Balanced::on_subset(Measure kept) const {
  const auto& comm = kernel_.runtime.comm;
  const double mass = comm.sum(kept.mass());  // 1, unless the moments left it free
  kept = sent_to_owners(comm, kept, dual_.size());
  std::vector<double> dual;
  for (std::size_t j = 0; j < kept.size(); ++j) {
    const auto own = kept.rows[j] - first_row_;
    dual.push_back(dual_[own] + offset_ + kernel_.eps * std::log(mass));
    kept.weights[j] /= mass;
    kept.rows[j] = input_rows_[own];
  }
  const auto even = rebalancing(comm, kept.size());
  return {.atoms = exchange(comm, kept, even), .dual = comm.exchange(dual, even)};
}

Potential Balanced::on_nodes(Measure nodes, const Potential& g, double resolution) const {
  auto dual = kernel_(g, nodes.points, resolution);
  for (auto& value : dual) value += offset_;
  return {.atoms = std::move(nodes), .dual = std::move(dual)};
}

}  // namespace cosink
