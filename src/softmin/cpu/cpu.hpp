#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "softmin/softmin.hpp"

namespace cosink {

/// SIMD and OpenMP, with the best instruction set of the machine that it runs on.
std::unique_ptr<Device> open_cpu(bool skip_tiles);

namespace cpu {
/// A tile's terms with more atoms would not stay in the cache.
template <class Real>
constexpr std::size_t most_atoms_poured = (1U << 17U) / sizeof(Real);

/// Where the tiles of queries are too few to feed all threads, the atoms are split too.
std::size_t parts_of_atoms(std::size_t tiles, std::size_t atoms);
}  // namespace cpu

/// Lists the atoms whose terms come close to each query's largest, with the softmin's own kernels.
class PartnerSearch {
 public:
  using Visit = std::function<void(std::size_t query, std::span<const std::uint32_t> atoms)>;
  /// Runs of so many queries fill whole tiles on every instruction set but the widest.
  static constexpr std::size_t compact_run = 24;

  virtual ~PartnerSearch() = default;
  /// `reaches` says for each query by how many eps a partner's score may fall short of the best.
  /// Both it and `queries` must outlive the searches, which are fastest if neighbours are close.
  /// Returns about what share of all pairs they will visit.
  virtual double aim(std::span<const double> heights, double eps, PointsView queries,
                     std::span<const double> reaches) = 0;
  /// Promises that all aims from now on have the same queries, so that their partners may be
  /// remembered. Returns whether they will be. A list may then hold a few atoms beyond reach, and
  /// which it holds depends on the earlier searches.
  virtual bool keep_to_these_queries() { return false; }
  /// Must come before the searches among these queries, and not during any.
  virtual void prepare(std::size_t /*first*/, std::size_t /*count*/) {}
  /// Visits these queries in order, on the calling thread. Several threads may search at once.
  virtual void search(std::size_t first, std::size_t count, const Visit& visit) const = 0;
};

/// `atoms` must outlive the result.
std::unique_ptr<PartnerSearch> open_partner_search(PointsView atoms, const Metric& cost,
                                                   Precision precision);

/// Replaces each x ≤ 0 by eˣ, to full precision. Results below the normal range are 0.
void exponentiate(std::span<double> values);

}  // namespace cosink
