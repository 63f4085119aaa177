#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "compress/loss.hpp"
#include "compress/sieve/moment_table.hpp"
#include "core/measure.hpp"

namespace cosink {

/// One cell of a sieve: the moments of all its points, and a sample of them to carry those.
/// Its first points, the *founders*, always stay, so that the sample can match any moments nearby.
class Reservoir {
 public:
  /// The room that `add` needs in a table. So many points' monomials fit the first-level cache.
  static constexpr std::size_t batch_size = 96;

  struct Arrivals {
    const Measure& points;
    bool equal_weights;  ///< which saves each point a scattered read
  };

  Reservoir(std::size_t dimension, std::size_t moments, std::size_t room);

  /// Takes the first of `members` as founders, unless they are too few or too flat, and then it
  /// stays closed. Returns the rest.
  std::span<const std::size_t> found(const Measure& points, std::span<const std::size_t> members,
                                     MomentTable& table);
  /// Adds to `refused` those that are far outside the founders' box, or much heavier than they.
  /// `seed` picks the random numbers.
  void add(Arrivals arrivals, std::span<const std::size_t> members, std::uint64_t seed,
           MomentTable& table, std::vector<std::size_t>& refused);

  struct Reweighted {
    Measure points;
    double radius = 0;
    Reweighting reweighting;
    /// If no weights match the moments: the mass, times how far the sample misses them.
    double mismatch = 0;
  };
  Reweighted reweighted(MomentTable& table) const;

  const Measure& sample() const { return sample_; }
  /// All but the sample, as `state_size` numbers.
  void save(std::vector<double>& state) const;
  void load(std::span<const double> state, Measure sample);
  std::size_t state_size() const;

 private:
  /// A point that enters the sample, and its place there.
  struct Entry {
    std::size_t member;
    std::size_t place;
  };
  using Entries = std::array<Entry, batch_size>;

  void lay_out_sample(MomentTable& table) const;
  void lay_out(Arrivals arrivals, std::span<const std::size_t> batch, MomentTable& table) const;
  bool normalise(MomentTable& table, std::size_t count) const;
  std::size_t choose_entries(const Measure& points, std::span<const std::size_t> members,
                             std::uint64_t seed, Entries& entries);
  void enter(const Measure& points, Entry entry);

  std::size_t room_;
  Measure sample_;
  std::size_t founders_ = 0;
  double later_points_ = 0;
  double next_taken_ = 0;  ///< of the later points
  double most_weight_ = 0;
  std::vector<double> centre_;
  std::vector<double> scales_;  ///< bring the founders into [−1, 1]
  std::vector<double> sums_;
};

}  // namespace cosink
