#pragma once

#include <optional>
#include <string>

#include "cosink/points.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// A warning of a number such as −9999 that lies far from the rest of its column, and so seems to
/// stand for a missing value.
std::optional<std::string> missing_code_in(const Schema& schema, const Projection& projection,
                                           PointsView points);

}  // namespace cosink::sources
