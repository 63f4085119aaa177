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
        sums_(std::max<std::size_t>(2, 1 + atoms.width) * kernels.tile_size) {}

  /// A short tile is filled up with its last query.
  void load(PointsView queries, std::span<const std::size_t> members) {
    queries_ = queries;
    members_ = members;
    for (std::size_t lane = 0; lane < kernels_.tile_size; ++lane) {
      packing_.pack_query(queries[members[std::min(lane, members.size() - 1)]], &tile_[lane],
                          kernels_.tile_size);
    }
  }

  /// The depth below which all terms together are under the rounding of a query's sum.
  double negligible_depth() const {
    constexpr double dropped_bits = sizeof(Real) == 4 ? 18 : 50;
    return dropped_bits + std::log2(atoms_.padded);
  }

  /// The atoms whose exponent may be within `depth` of the largest, for some query of the tile.
  std::span<const AtomIndex<Real>> screen(double depth) {
    Points own{.dimension = atoms_.dimension};
    for (const auto i : members_) own.append(queries_.slice(i, 1));
    packing_.runs_near(own, depth, runs_);
    exponents_.resize(std::max(exponents_.size(), runs_.size() * atom_padding));
    chosen_.resize(std::max(chosen_.size(), runs_.size() * atom_padding));
    auto count = kernels_.screen(atoms_, runs_, enclosing_ball(), static_cast<Real>(depth),
                                 exponents_.data(), chosen_.data());
    while (count % atoms_per_step != 0)
      chosen_[count++] = static_cast<AtomIndex<Real>>(atoms_.padded - 1);
    return std::span(chosen_).first(count);
  }

  /// Those of `chosen` that are within `depths`, or above any `floors`. Both have a number for each
  /// lane.
  std::span<const Match> shortlist(std::span<const AtomIndex<Real>> chosen,
                                   std::span<const Real> depths, std::vector<Real> floors = {}) {
    floors.resize(depths.size(), -lowest_height<Real>);
    matches_.resize(std::max(matches_.size(), chosen.size()));
    exponents_.resize(std::max(exponents_.size(), chosen.size() * kernels_.tile_size));
    return std::span(matches_).first(
        kernels_.shortlist(atoms_, chosen.data(), chosen.size(), tile_.data(), depths.data(),
                           floors.data(), max_.data(), exponents_.data(), matches_.data()));
  }
  // Of the last shortlist.
  Real exponent(Match match, std::size_t lane) const {
    return exponents_[match.row * kernels_.tile_size + lane];
  }
  Real largest(std::size_t lane) const { return max_[lane]; }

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

  /// Like `reduce`. Adds the queries' `masses` times `mass_scale` to `received`, and returns their
  /// part of the entropy.
  double pour(std::span<const AtomIndex<Real>> chosen, std::span<const double> masses,
              Partials& partials, std::span<double> received) {
    const auto size = kernels_.tile_size;
    const auto blocks = chosen.size() / atoms_per_block + 1;
    masses_.assign(size, 0);
    for (std::size_t lane = 0; lane < members_.size(); ++lane)
      masses_[lane] = static_cast<Real>(mass_scale * masses[members_[lane]]);
    kernels_.pour(atoms_, chosen.data(), chosen.size(), tile_.data(),
                  {masses_.data(), scratch_of_this_thread(blocks * kept_rows_per_block * size),
                   max_.data(), sums_.data(), received.data()});
    double entropy = 0;
    for (std::size_t lane = 0; lane < members_.size(); ++lane) {
      const auto i = members_[lane];
      const double sum = partials.sums[i][0] = sums_[lane];
      entropy += masses[i] * (std::log(sum) - std::numbers::ln2 * sums_[size + lane] / sum);
      packing_.unpack(queries_[i], partials.max[i] = max_[lane], partials.sums[i]);
    }
    return entropy;
  }

  /// Lifts the least flow that counts to 1.
  static constexpr double mass_scale = sizeof(Real) == 4 ? 0x1p100 : 0x1p900;

 private:
  /// It outlives the worker, since fresh pages would cost a small problem more than its pairs.
  static Real* scratch_of_this_thread(std::size_t count) {
    thread_local LineVector<Real> scratch;
    if (scratch.size() < count) scratch.resize(count);
    return scratch.data();
  }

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
    return Rule::squared ? std::sqrt(farthest) : farthest;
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
  std::vector<Real> masses_;
  LineVector<Real> exponents_;
  std::vector<std::size_t> runs_;
  std::vector<AtomIndex<Real>> chosen_;
  std::vector<Match> matches_;
};

}  // namespace cosink::cpu
