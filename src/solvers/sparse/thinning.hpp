#pragma once

#include <cstdint>
#include <span>

#include "solvers/sparse/finds.hpp"

namespace cosink {

/// One point's partners, with each one's share of its mass and the logarithm of that.
struct Partners {
  std::span<const std::uint32_t> atoms;
  std::span<const double> shares;
  std::span<const double> scores;
};

/// Appends at most `most` of the partners. Where the others hold less than `negligible`, these are
/// the largest. Otherwise the small ones are sampled, at the `offset` in (0, 1), and stand for
/// those left out; so a pool stays small however many partners a point has.
void thin(const Partners& all, std::size_t most, double negligible, double offset, Finds& kept);

/// Appends the partners but the smallest, which together hold at most `negligible`.
void trim(const Partners& all, double negligible, Finds& kept);

}  // namespace cosink
