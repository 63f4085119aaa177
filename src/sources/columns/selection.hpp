/// Which columns of one input are its coordinates.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cosink/options.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// By its name or its alias in any letter case, or else its position. Row labels have no position,
/// so that a position means the same whichever program saved the table.
std::optional<std::size_t> find_column(const Schema& schema, const std::string& wanted);

Projection select_columns(const Schema& schema, const Selection& selection,
                          std::optional<std::size_t> weight = std::nullopt);

/// The columns that `select_columns` will take, or as many of them as exist.
std::vector<std::size_t> likely_columns(const Schema& schema, const Selection& selection);

/// Whether an input has no coordinates but those that are chosen.
bool needs_choice(const Schema& schema);

/// The selection for an input with no names, beside one whose columns have these `names`.
Selection beside(const std::vector<std::string>& names, Selection selection);

std::vector<std::string> all_names(const Schema& schema);

/// The column that the file itself declares as its weights.
std::optional<std::size_t> own_weights(const Schema& schema);

/// For a file that holds only weights.
Projection select_weights(const Schema& schema, bool skip_incomplete);

/// The coordinates' names; empty where the input has none.
std::vector<std::string> names_of(const Schema& schema, const Projection& projection);

/// What a message says of the columns that there are.
std::string columns_on_offer(const Schema& schema);

/// The option that chooses just these, by name where that is short and by position otherwise.
std::string columns_option(const Schema& schema, const std::vector<std::size_t>& places);

/// Notices of the columns that were left out unasked.
std::vector<std::string> omissions(const Schema& schema, const Projection& projection);

}  // namespace cosink::sources
