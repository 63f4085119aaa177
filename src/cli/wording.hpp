/// Numbers as a person reads them.
#pragma once

#include <string>
#include <string_view>

#include "cosink/points.hpp"

namespace cosink::cli {

/// "1 rank", "31,342 points".
std::string counted(Index count, std::string_view noun);

/// "0.153 s", "4 min 05 s", "2 h 10 min".
std::string duration(double seconds);

/// "31.5 MB", "2.4 GB".
std::string amount(double bytes);

}  // namespace cosink::cli
