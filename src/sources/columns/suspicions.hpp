#pragma once

#include <string>
#include <vector>

#include "cosink/points.hpp"
#include "sources/columns/schema.hpp"

namespace cosink::sources {

/// Warnings of coordinates that look like an index, a label or a time, or whose scale swamps the
/// rest or is swamped, judged by the first `points` of an input.
std::vector<std::string> suspicions(const Schema& schema, const Projection& projection,
                                    PointsView points);

}  // namespace cosink::sources
