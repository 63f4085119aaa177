#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>
#include <vector>

#include "core/line_vector.hpp"
#include "geometry/cost_rules.hpp"
#include "softmin/cpu/packing.hpp"

namespace cosink::cpu {

/// One thread's buffers, and the work on one tile of queries.
template <class Real>
class TileWorker {
 public:
  TileWorker(const Kernels<Real>& kernels, const Packing<Real>& packing,
             const PackedAtoms<Real>& atoms)
      : kernels_(kernels),
        packing_(packing),
        atoms_(atoms),
        tile_(atoms.dimension * kernels.tile_size),
        centre_(atoms.dimension),
        max_(kernels.tile_size),
        sums_((1 + atoms.width) * kernels.tile_size),
        exponents_(atoms.columns != nullptr ? atoms.padded : 0),
        chosen_(exponents_.size()) {}

  /// A short tile is filled up with its last query.
  void load(PointsView queries, std::span<const std::size_t> members) {
    queries_ = queries;
    members_ = members;
    for (std::size_t lane = 0; lane < kernels_.tile_size; ++lane) {
      packing_.pack_query(queries[members[std::min(lane, members.size() - 1)]], &tile_[lane],
                          kernels_.tile_size);
    }
  }

  /// The atoms that matter to the tile. All others together are provably below the rounding of
  /// each query's sum.
  std::span<const AtomIndex<Real>> screen() {
    constexpr double dropped_bits = sizeof(Real) == 4 ? 18 : 50;
    const auto depth = static_cast<Real>(dropped_bits + std::log2(atoms_.padded));
    auto count =
        kernels_.screen(atoms_, enclosing_ball(), depth, exponents_.data(), chosen_.data());
    while (count % atoms_per_step != 0)
      chosen_[count++] = static_cast<AtomIndex<Real>>(atoms_.padded - 1);
    return std::span(chosen_).first(count);
  }

  void reduce(std::span<const AtomIndex<Real>> chosen, Partials& partials) {
    // Segments are joined in double precision, so that rounding does not grow with the atoms.
    constexpr std::size_t segment = 4096;
    for (std::size_t first = 0; first < chosen.size(); first += segment) {
      kernels_.reduce(atoms_, &chosen[first], std::min(segment, chosen.size() - first),
                      tile_.data(), max_.data(), sums_.data());
      for (std::size_t lane = 0; lane < members_.size(); ++lane) {
        join(lane, partials.max[members_[lane]], partials.sums[members_[lane]]);
      }
    }
    for (const auto i : members_) packing_.unpack(queries_[i], partials.max[i], partials.sums[i]);
  }

 private:
  Ball<Real> enclosing_ball() {
    const auto size = kernels_.tile_size;
    for (std::size_t k = 0; k < atoms_.dimension; ++k) {
      const auto axis = std::span(tile_).subspan(k * size, size);
      centre_[k] = std::accumulate(axis.begin(), axis.end(), Real{0}) / static_cast<Real>(size);
    }
    return {centre_.data(), with_rule(atoms_.cost, [&](auto rule) { return radius(rule); })};
  }

  /// In the cost's own norm.
  template <class Rule>
  Real radius(Rule /*rule*/) {
    auto& sums = max_;
    std::fill(sums.begin(), sums.end(), Real{0});
    for (std::size_t k = 0; k < atoms_.dimension; ++k) {
      for (std::size_t lane = 0; lane < sums.size(); ++lane)
        sums[lane] = Rule::add_axis(sums[lane], tile_[k * sums.size() + lane] - centre_[k]);
    }
    const Real farthest = Rule::finish(*std::max_element(sums.begin(), sums.end()));
    return Rule::expands ? std::sqrt(farthest) : farthest;
  }

  void join(std::size_t lane, double& max, std::span<double> sums) const {
    const double rise = max_[lane] - max;
    const double lesser = std::isinf(rise) ? 0 : std::exp2(-std::abs(rise));
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const double more = sums_[k * kernels_.tile_size + lane];
      sums[k] = rise > 0 ? sums[k] * lesser + more : sums[k] + more * lesser;
    }
    max = std::max<double>(max, max_[lane]);
  }

  const Kernels<Real>& kernels_;
  const Packing<Real>& packing_;
  PackedAtoms<Real> atoms_;
  PointsView queries_;
  std::span<const std::size_t> members_;
  LineVector<Real> tile_;
  std::vector<Real> centre_;
  LineVector<Real> max_;
  LineVector<Real> sums_;
  LineVector<Real> exponents_;
  std::vector<AtomIndex<Real>> chosen_;
};

}  // namespace cosink::cpu
