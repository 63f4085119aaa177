/// The vertices of meshes and scans. Each `is_` function takes the start of a file.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "sources/formats/lines.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {

bool is_ply(std::string_view head);
std::unique_ptr<Part> open_ply(std::unique_ptr<Bytes> bytes, const std::string& name);

bool is_obj(std::string_view head);
std::unique_ptr<Part> open_obj(std::unique_ptr<Bytes> bytes, const std::string& name);

bool is_off(std::string_view head);
std::unique_ptr<Part> open_off(std::unique_ptr<Bytes> bytes, const std::string& name);

/// For the line after the last vertex. Throws unless it is a face, or nothing where none is due.
void expect_after_vertices(Lines& lines, bool faces);

}  // namespace cosink::sources
