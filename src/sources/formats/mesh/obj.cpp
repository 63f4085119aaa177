#include <algorithm>
#include <array>
#include <utility>

#include "sources/columns/spelling.hpp"
#include "sources/formats/listed_rows.hpp"
#include "sources/formats/mesh/mesh.hpp"

namespace cosink::sources {
namespace {

bool is_statement(std::string_view word) {
  constexpr std::array<std::string_view, 39> keywords{
      "v",    "f",          "vn",        "vt",     "vp",     "l",      "p",        "g",
      "o",    "s",          "usemtl",    "mtllib", "usemap", "maplib", "cstype",   "deg",
      "bmat", "step",       "curv",      "curv2",  "surf",   "parm",   "trim",     "hole",
      "scrv", "sp",         "end",       "con",    "mg",     "bevel",  "c_interp", "d_interp",
      "lod",  "shadow_obj", "trace_obj", "ctech",  "stech",  "fo",     "vc"};
  return std::ranges::find(keywords, word) != keywords.end();
}

const Words& next_vertex(Lines& lines) {
  for (bool continued = false;;) {
    const auto& words = lines.next();
    if (words.empty() || (words[0] == "v" && !continued)) return words;
    if (!continued && !is_statement(words[0]))
      lines.refuse(in_quotes(words[0]) + " starts no statement of an OBJ file");
    continued = words.back().ends_with('\\');
  }
}

}  // namespace

/// It has no signature, so all of its first lines must be statements, and one a vertex.
bool is_obj(std::string_view head) {
  constexpr std::size_t lines_to_judge = 200;
  bool has_vertex = false;
  for (const auto& words : first_lines(head, lines_to_judge)) {
    if (!is_statement(words[0])) return false;
    has_vertex |= words[0] == "v" && words.size() >= 4 && number_in(words[1]);
  }
  return has_vertex;
}

std::unique_ptr<Part> open_obj(std::unique_ptr<Bytes> bytes, const std::string& name) {
  Lines lines(*bytes, name);
  ListedRows layout{
      .schema = Schema::named(name, 3, {"x", "y", "z"}), .first_word = 1, .next_row = next_vertex};
  layout.schema.naming = Naming::guessed;
  if (next_vertex(lines).size() > 4)
    layout.schema.remarks.push_back(
        name + ": read as an OBJ file, so only a vertex's first three numbers are coordinates");
  lines.put_back();
  return open_listed_rows(std::move(bytes), std::move(lines), std::move(layout));
}

}  // namespace cosink::sources
