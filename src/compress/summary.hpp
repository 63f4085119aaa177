#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "compress/loss.hpp"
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
/// tier 0, and a full tier is compressed into the next.
class Summary {
 public:
  /// Without `atoms` every point is kept.
  Summary(std::size_t dimension, std::optional<Index> atoms, std::uint64_t seed);

  /// Collective.
  void add(const Measure& block, const Communicator& comm);
  /// Gives back the room that was kept for more points.
  void trim();
  /// Collective. More points may be added afterwards.
  Digest digest(const Communicator& comm) const;
  void archive(Archive& archive, const std::string& name, const Communicator& comm);

 private:
  std::size_t tier_capacity() const;
  void make_room();
  Measure reduced_tier(std::size_t tier, double total_mass, Loss& loss) const;
  void promote(std::size_t tier);

  std::optional<Index> atoms_;
  std::uint64_t seed_;
  std::vector<Measure> tiers_;
  Loss loss_;
  double points_ = 0;
  double mass_ = 0;
  double others_mass_ = 0;  ///< of the other ranks, before the present block
  double weight_norm_ = 0;  ///< √Σw², which overflows no sooner than the mass
};

}  // namespace cosink
