#pragma once

#include <string>
#include <string_view>

namespace cosink::sources {

/// Throws for the start of a file in a known format that is not read, and says how to convert it.
void refuse_foreign_format(std::string_view head, const std::string& name);

}  // namespace cosink::sources
