/// Lines up the columns of one input with those of another.
#pragma once

#include <string>
#include <vector>

#include "cosink/options.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// The coordinates that another input has to supply.
struct Axes {
  std::string origin;
  std::size_t dimension = 0;
  std::vector<std::string> names;
  Naming naming = Naming::none;

  static Axes of(const Schema& schema, const Projection& projection);
};

/// The target's columns in the order of the source's `axes`: by name where both have names.
Projection match_target(const Axes& axes, const Schema& schema, const Selection& selection,
                        std::optional<std::size_t> weight);

/// As `match_target`, but further columns do no harm where the names are found.
Projection match_queries(const Axes& axes, const Schema& schema, const Selection& selection);

/// What `projection` reads from the `first` file of an input, in another of its files.
Projection match_shard(const Schema& first, const Projection& projection, const Schema& shard);

/// Notices of matched columns whose second names differ, as a detector's marker does between
/// panels.
std::vector<std::string> unlike_aliases(const Schema& first, const Projection& of_first,
                                        const Schema& second, const Projection& of_second);

}  // namespace cosink::sources
