#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compress/loss.hpp"
#include "compress/sieve/sieve.hpp"
#include "core/archive.hpp"
#include "core/measure.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// All ranks' points of one input, as evenly sharded atoms of total mass 1.
struct Digest {
  std::shared_ptr<const Measure> atoms;
  Index size = 0;
  /// The points of positive weight that the atoms stand for.
  Index points = 0;
  /// (Σw)² / Σw²: the number of equal points with the same sampling noise.
  double effective_points = 0;
  /// Whether the atoms are the input itself.
  bool exact = true;

  /// What the summary held at the end, in shards of any size: up to several times as many atoms.
  std::shared_ptr<const Measure> held;
  /// What was recombined between the input and `held`, and between that and `atoms`.
  Loss loss_in_reading;
  Loss last_loss;
  /// The sum of the input's weights.
  double mass = 1;
};

/// One rank's part of a stream in bounded memory, by merging and reducing. New points collect in
/// tier 0, and a full tier is compressed into the next. The ranks share each tier's room and
/// empty it at the counts at which one rank would, so that they hold less than twice as much.
/// Once the stream is long, a sieve thins it on its way to tier 0.
class Summary {
 public:
  /// Without `atoms` every point is kept.
  Summary(std::size_t dimension, std::optional<Index> atoms, std::uint64_t seed);

  /// An upper bound on what all ranks hold while they read so many points.
  static double most_points(double points, Index atoms, int ranks);

  /// Collective.
  void add(const Measure& block, const Communicator& comm);
  /// Gives back the room that was kept for more points.
  void trim();
  /// Collective. More points may be added afterwards.
  Digest digest(const Communicator& comm) const;
  void archive(Archive& archive, const std::string& name, const Communicator& comm);

 private:
  /// What the present `add` has promoted into a tier.
  struct Arrivals {
    std::size_t first = 0;  ///< on this rank
    Index count = 0;        ///< as `counts_` has them
  };

  Sieve& sieve_for(const Communicator& comm);
  void add_to_tiers(const Measure& block, const Communicator& comm);
  std::size_t fill(const Measure& block, std::size_t first, Index count, Index capacity);
  void make_room(Index capacity, const Communicator& comm);
  Measure reduced_tier(std::size_t tier, double total_mass, Loss& loss) const;
  void promote(std::size_t tier, Index capacity, const Communicator& comm);
  void thin_arrivals(const Communicator& comm);

  std::optional<Index> atoms_;
  std::uint64_t seed_;
  std::vector<Measure> tiers_;
  /// Of all ranks: the points in tier 0, and the atoms that one rank would be allowed in the
  /// others.
  std::vector<Index> counts_{0};
  std::vector<Arrivals> arrivals_;
  std::optional<Sieve> sieve_;
  Loss loss_;
  double points_ = 0;
  double mass_ = 0;         ///< of the tiers, and so without what the sieve holds
  double weight_norm_ = 0;  ///< √Σw², which overflows no sooner than the mass
};

}  // namespace cosink
