/// The Flow Cytometry Standard, 2.0 to 3.2: a row for each event, with the channels as stored.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "sources/formats/part.hpp"

namespace cosink::sources {

bool is_fcs(std::string_view head);
std::unique_ptr<Part> open_fcs(std::unique_ptr<Bytes> bytes, const std::string& name,
                               const Selection& selection);

}  // namespace cosink::sources
