/// Small named values, and their form in HDF5.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "cosink/points.hpp"

namespace cosink {

using Attribute = std::variant<double, Index, std::uint64_t, std::string, std::vector<Index>,
                               std::vector<std::string>, std::vector<double>>;
using Attributes = std::map<std::string, Attribute>;

/// `object` is an HDF5 identifier, and `what` starts the message of a failure.
void write_attributes(std::int64_t object, const Attributes& attributes, const std::string& what);
/// Leaves out attributes of a kind that `Attribute` cannot hold.
Attributes read_attributes(std::int64_t object, const std::string& what);

}  // namespace cosink
