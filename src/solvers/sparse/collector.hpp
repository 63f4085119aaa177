#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "solvers/problem.hpp"
#include "solvers/sparse/finds.hpp"

namespace cosink {

/// One seeker's partners, by their numbers in the haul, with their costs.
struct Shortlist {
  std::vector<std::uint32_t> atoms;
  std::vector<double> costs;

  /// Adds those of another turn, and keeps the ones whose score is within `depth` of the best.
  void join(const Shortlist& other, std::span<const double> heights, double depth);
};

/// Turns a run of seekers' shortlists into their finds. It stays on the thread that made it.
class Collector {
 public:
  /// `all_atoms` counts those of every rank. `key` picks the random numbers.
  Collector(const Problem& problem, std::span<const double> heights, Index all_atoms,
            const Seekers& seekers, std::uint64_t key);
  Collector(const Collector&) = delete;
  Collector& operator=(const Collector&) = delete;
  ~Collector();

  void add(std::size_t seeker, const Shortlist& partners);
  Finds finish();

 private:
  struct Totals {
    double softmin;
    double hard_minimum;
    double best_share;
    double mean_cost;
  };

  Totals normalise(const Shortlist& partners);

  const Problem& problem_;
  std::span<const double> heights_;
  Index all_atoms_;
  const Seekers& seekers_;
  Random random_;
  std::vector<double>& received_;  ///< by each atom of the haul
  std::vector<double> scores_;
  std::vector<double> shares_;
  Finds finds_;
};

}  // namespace cosink
