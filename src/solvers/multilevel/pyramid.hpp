#pragma once

#include <cstdint>
#include <memory>

#include "compress/summary.hpp"

namespace cosink {

/// The two sides' atoms at one resolution. They are one object in a symmetric problem.
struct Level {
  std::shared_ptr<const Measure> source;
  std::shared_ptr<const Measure> target;
};

/// Coarser versions of two digests, made on demand and named by their most atoms a side. Each is
/// compressed straight from the digests, so that the levels' errors are independent, and those
/// never needed cost nothing.
struct Pyramid {
  Digest source;
  Digest target;
  std::uint64_t seed = 0;

  bool symmetric() const { return source.atoms == target.atoms; }
  bool exact() const { return source.exact && target.exact; }
  /// The level of the digests themselves.
  Index finest() const { return std::max(source.size, target.size); }
  /// The coarsest level worth solving.
  Index coarsest() const;
  double pairs(Index level) const;
  /// Collective.
  Level build(Index level, const Communicator& comm) const;
};

}  // namespace cosink
