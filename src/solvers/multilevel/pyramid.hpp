#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "compress/summary.hpp"

namespace cosink {

/// The two sides' atoms at one resolution. They are one object in a symmetric problem.
struct Level {
  std::shared_ptr<const Measure> source;
  std::shared_ptr<const Measure> target;
  /// This rank's account of compressing each side from its digest.
  std::array<Loss, 2> losses;

  const Measure& side(std::size_t which) const { return which == 0 ? *source : *target; }
};

/// One digest's coarser versions, kept for its next solves.
struct LevelStore {
  std::uint64_t seed = 0;
  std::map<Index, std::pair<std::shared_ptr<const Measure>, Loss>> levels;
};

/// Coarser versions of two digests, made on demand and named by their most atoms a side. Each is
/// compressed straight from the digests, so that the levels' errors are independent, and those
/// never needed cost nothing.
struct Pyramid {
  Digest source;
  Digest target;
  std::uint64_t seed = 0;
  /// For each side, or null. A store's own seed takes the place of the one above.
  std::array<std::shared_ptr<LevelStore>, 2> stores;

  const Digest& digest(std::size_t side) const { return side == 0 ? source : target; }
  bool symmetric() const { return source.atoms == target.atoms; }
  bool exact() const { return source.exact && target.exact; }
  /// The level of the digests themselves.
  Index finest() const { return std::max(source.size, target.size); }
  /// The coarsest level worth solving.
  Index coarsest() const;
  /// Whether a summary held more atoms than its digest has, on which the finest level can be
  /// judged.
  bool held_more() const { return !source.last_loss.empty() || !target.last_loss.empty(); }
  double pairs(Index level) const;
  /// Collective.
  Level build(Index level, const Communicator& comm) const;
  /// Likewise, for a level that is only a start. With hundreds of axes it is a plain sample, since
  /// moments cost more than they help.
  Level build_start(Index level, const Communicator& comm) const;
};

}  // namespace cosink
