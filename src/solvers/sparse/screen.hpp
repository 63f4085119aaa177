#pragma once

#include <memory>
#include <span>
#include <vector>

#include "parallel/extent.hpp"
#include "parallel/runtime.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/problem.hpp"
#include "solvers/sparse/known_costs.hpp"
#include "solvers/sparse/visitors.hpp"

namespace cosink {

/// Visits, for each seeker, the atoms within its reach. SIMD kernels pick those, and their costs
/// are then taken again in double precision. Seekers stay on their rank, and atoms come to them.
class Screen {
 public:
  /// `atoms` must outlive this object. If the seekers' points never change, their partners may be
  /// remembered.
  Screen(Runtime& runtime, const SortedSide& atoms, const Metric& cost, bool same_seekers = false);

  /// Collective. Takes the heights of this rank's atoms, and gives the finds of each `block_size`
  /// of its seekers, in order.
  Haul operator()(const Problem& problem, std::span<const double> heights, const Seekers& seekers);

  static std::size_t block_size(std::size_t seekers);

 private:
  struct Batch;

  double aim(std::size_t turn, const Haul& haul, double eps, const Seekers& seekers);
  void run_round(std::size_t first_block, std::size_t end_block, const Problem& problem,
                 const Seekers& seekers, Haul& haul);
  Finds take_turn(bool last, const Problem& problem, const Seekers& seekers, const Haul& haul,
                  Batch& batch) const;
  void meet_acquaintances(const Seekers& seekers, const Halo& invited, Batch& batch) const;

  Runtime& runtime_;
  const SortedSide& atoms_;
  Metric cost_;
  bool same_seekers_;
  Visitors visitors_;
  // Of the visitors that are here.
  Extent extent_;
  std::unique_ptr<PartnerSearch> search_;
  bool search_remembers_ = false;
  mutable std::vector<KnownCosts> known_;  ///< of each seeker, or of none
  Extent seekers_extent_;
  Precision precision_ = Precision::automatic;
  std::vector<double> safe_reaches_;
};

}  // namespace cosink
