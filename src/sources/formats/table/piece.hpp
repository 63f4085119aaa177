#pragma once

#include <cstddef>

#include "sources/block.hpp"

namespace cosink::sources {

/// Rows parsed from a stretch of text. Threads fill neighbours, which must share no cache line.
struct alignas(128) Piece {
  Block block;
  std::size_t begin = 0;
  std::size_t end = 0;
  Index lines = 0;

  /// Where the next row's coordinates go, and its weight after them. This leaves the block with
  /// more coordinates than its rows need.
  double* room_for_row(std::size_t dimension) {
    constexpr std::size_t spare = 256;
    const std::size_t used = block.rows * dimension;
    if (block.coordinates.size() <= used + dimension)
      block.coordinates.resize(used + dimension + spare);
    return &block.coordinates[used];
  }
};

}  // namespace cosink::sources
