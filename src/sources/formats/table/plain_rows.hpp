#pragma once

#include "sources/formats/table/piece.hpp"
#include "sources/formats/table/row_format.hpp"

namespace cosink::sources {

/// Adds the usual rows to `piece`, each in one pass, while they start before `limit`. It stops at
/// any row that needs a closer look. `lines` must end with a line end, so that no loop over a row
/// needs a bound.
void parse_plain_rows(const RowFormat& format, std::string_view lines, std::size_t limit,
                      Index most_rows, Piece& piece);

}  // namespace cosink::sources
