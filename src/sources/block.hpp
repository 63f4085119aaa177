#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cosink/points.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// What is wrong with a row. It is thrown only once the row's place in the whole input is known.
struct Fault {
  std::optional<std::size_t> column;
  std::string problem;
  bool skippable = false;

  /// `place` is such as "line 12".
  std::string message(const Schema& schema, std::string_view place) const;
};

/// Checks one value, which a message calls `spelled`.
std::optional<Fault> fault_in(double value, std::string_view spelled, std::size_t column,
                              bool is_weight);

/// Consecutive rows of an input, as one rank read them.
struct Block {
  Index first_row = 0;
  Index rows = 0;
  std::vector<double> coordinates;
  std::vector<double> weights;    ///< empty means 1 each
  std::vector<Index> incomplete;  ///< the rows to drop, counted from `first_row`, ascending
  std::optional<Fault> fault;     ///< of the row after the last
  bool lopsided = false;          ///< some ranks could not share in this round; the same on all
  std::string remark;             ///< what the reader assumed here, for the person to know

  /// Adds the rows of a later block.
  void append(const Block& more);
  /// Checks every value: marks the incomplete rows, and ends the block at a fault.
  void screen(const Projection& projection);
};

}  // namespace cosink::sources
