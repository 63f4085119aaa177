#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "sources/formats/listed_rows.hpp"
#include "sources/formats/mesh/mesh.hpp"

namespace cosink::sources {
namespace {

/// The first word of a file: [ST][C][N][4][n]OFF. Some writers put the counts right behind it.
struct OffKeyword {
  bool homogeneous = false;
  bool states_dimension = false;
  std::string_view rest;

  static std::optional<OffKeyword> of(std::string_view word) {
    const auto take = [&](std::string_view prefix) {
      const bool there = word.starts_with(prefix);
      if (there) word.remove_prefix(prefix.size());
      return there;
    };
    for (const auto* extra : {"ST", "C", "N", "C"}) take(extra);
    const OffKeyword keyword{take("4"), take("n"),
                             word.substr(std::min<std::size_t>(3, word.size()))};
    if (!word.starts_with("OFF") || !(keyword.rest.empty() || count_in(keyword.rest)))
      return std::nullopt;
    return keyword;
  }
};

}  // namespace

/// A table's one column could be named OFF too, but would not go on with two or three counts.
bool is_off(std::string_view head) {
  const auto lines = first_lines(head, 2);
  const auto keyword = lines.empty() ? std::nullopt : OffKeyword::of(lines[0][0]);
  if (!keyword) return false;
  if (lines[0].size() > 1) return count_in(lines[0][1]) || lines[0][1] == "BINARY";
  return lines.size() > 1 && count_in(lines[1][0]) &&
         (keyword->states_dimension || lines[1].size() > 1);
}

void expect_after_vertices(Lines& lines, bool faces) {
  const auto& words = lines.next();
  const auto corners = words.empty() ? std::nullopt : count_in(words[0]);
  const bool is_face =
      corners && *corners > 0 && *corners < std::ssize(words) && count_in(words[1]);
  // A file that ends here may have given its faces as vertices.
  if (faces ? is_face : words.empty()) return;
  lines.refuse(fmt::format("{} should follow here, so the header's count of vertices is wrong",
                           faces ? "a face" : "nothing"));
}

std::unique_ptr<Part> open_off(std::unique_ptr<Bytes> bytes, const std::string& name) {
  Lines lines(*bytes, name);
  auto words = lines.next();
  const auto keyword = words.empty() ? std::nullopt : OffKeyword::of(words[0]);
  if (!keyword) lines.refuse("an OFF file must start with OFF");
  if (keyword->homogeneous || (words.size() > 1 && words[1] == "BINARY"))
    lines.refuse("binary and homogeneous OFF files are not read: save the mesh as PLY");
  words[0] = keyword->rest;
  std::erase(words, "");

  const std::size_t first_count = keyword->states_dimension ? 1 : 0;
  std::vector<Index> counts;
  for (;; words = lines.next()) {
    for (const auto word : words) counts.push_back(count_in(word).value_or(-1));
    if (counts.size() > first_count || (words.empty() && lines.next().empty())) break;
    if (words.empty()) lines.put_back();
  }
  if (counts.size() < first_count + 2 || std::ranges::min(counts) < 0)
    lines.refuse("the numbers of vertices and faces should stand here");

  const auto dimension = keyword->states_dimension ? static_cast<std::size_t>(counts[0]) : 3;
  ListedRows layout{.schema = dimension == 3 ? Schema::named(name, 3, {"x", "y", "z"})
                                             : Schema::unnamed(name, dimension),
                    .rows = counts[first_count],
                    .words = std::max(dimension, lines.next().size()),
                    .check_rest = [faces = counts[first_count + 1] > 0](Lines& rest) {
                      expect_after_vertices(rest, faces);
                    }};
  lines.put_back();
  if (dimension == 3) layout.schema.naming = Naming::guessed;
  return open_listed_rows(std::move(bytes), std::move(lines), std::move(layout));
}

}  // namespace cosink::sources
