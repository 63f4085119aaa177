#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "sources/columns/spelling.hpp"
#include "sources/formats/binary_rows.hpp"
#include "sources/formats/listed_rows.hpp"
#include "sources/formats/mesh/mesh.hpp"

namespace cosink::sources {
namespace {

struct PlyProperty {
  std::string name;
  Scalar scalar;
  bool is_list = false;
};

struct PlyElement {
  std::string name;
  Index count = 0;
  std::vector<PlyProperty> properties;

  bool has_lists() const { return std::ranges::any_of(properties, &PlyProperty::is_list); }
  /// With every list empty.
  Index least_bytes() const {
    Index bytes = 0;
    for (const auto& property : properties) bytes += static_cast<Index>(property.scalar.bytes);
    return bytes;
  }
};

struct PlyHeader {
  bool binary = false;
  std::vector<PlyElement> elements;
};

Scalar ply_scalar(std::string_view type, bool swapped, const Lines& lines) {
  using enum Scalar::Kind;
  struct Type {
    std::string_view old_name;
    std::string_view name;
    Scalar::Kind kind;
    std::size_t bytes;
  };
  constexpr std::array<Type, 10> types{{{"char", "int8", signed_integer, 1},
                                        {"uchar", "uint8", unsigned_integer, 1},
                                        {"short", "int16", signed_integer, 2},
                                        {"ushort", "uint16", unsigned_integer, 2},
                                        {"int", "int32", signed_integer, 4},
                                        {"uint", "uint32", unsigned_integer, 4},
                                        {"int64", "int64", signed_integer, 8},
                                        {"uint64", "uint64", unsigned_integer, 8},
                                        {"float", "float32", real, 4},
                                        {"double", "float64", real, 8}}};
  for (const auto& known : types) {
    if (type == known.old_name || type == known.name) return {known.kind, known.bytes, swapped};
  }
  lines.refuse(in_quotes(type) + " is no type of a PLY file");
}

PlyHeader read_ply_header(Lines& lines) {
  PlyHeader header;
  std::optional<bool> swapped;
  for (lines.next();;) {
    const auto& words = lines.next();
    if (words.empty()) lines.refuse("the file ends within its header");
    if (std::cmp_greater(lines.offset(), longest_header))
      lines.refuse(
          fmt::format("the header is longer than the limit of {} MiB", longest_header >> 20U));
    if (words[0] == "end_header" && swapped) return header;
    if (words[0] == "comment" || words[0] == "obj_info") continue;
    const auto kind = words.size() == 3 ? words[1] : "";
    const bool is_list = words.size() == 5 && words[1] == "list";
    if (words[0] == "format" && !swapped &&
        (kind == "ascii" || kind == "binary_little_endian" || kind == "binary_big_endian")) {
      header.binary = kind != "ascii";
      swapped = (kind == "binary_big_endian") != (std::endian::native == std::endian::big);
    } else if (words[0] == "element" && words.size() == 3 && count_in(words[2])) {
      header.elements.push_back({std::string(words[1]), count_in(words[2]).value_or(0)});
    } else if (words[0] == "property" && swapped && !header.elements.empty() &&
               (is_list || words.size() == 3)) {
      header.elements.back().properties.push_back(
          {printable(words.back()), ply_scalar(words[is_list ? 2 : 1], *swapped, lines), is_list});
    } else {
      lines.refuse("this is no line of a PLY header");
    }
  }
}

/// Normals, colours and the like are read only where they are asked for.
Schema schema_of_vertices(const PlyElement& vertices, const std::string& name) {
  if (vertices.has_lists())
    throw InputError(name + ": its vertices have lists, which are not read; save it without them");
  std::vector<std::string> names;
  names.reserve(vertices.properties.size());
  for (const auto& property : vertices.properties) names.push_back(property.name);
  auto schema = Schema::named(name, names.size(), names);
  schema.naming = Naming::guessed;
  std::string axes;
  for (auto& column : schema.columns) {
    const auto axis = folded(column.name);
    if (axis != "x" && axis != "y" && axis != "z") column.content = Content::on_request;
    if (column.content == Content::numbers) axes += axis;
  }
  if (!std::ranges::is_sorted(axes))
    schema.remarks.push_back(
        fmt::format("{}: its axes are in the order {} (--columns x,y,z sorts them)", name, axes));
  return schema;
}

Index bytes_of_element(const PlyElement& element, const std::string& name) {
  if (element.count <=
      largest_file / std::max<Index>(1, element.least_bytes()) / Index{longest_header})
    return element.count * element.least_bytes();
  throw InputError(fmt::format("{}: its header claims {} of {}, which no file can hold", name,
                               element.count, in_quotes(element.name)));
}

}  // namespace

bool is_ply(std::string_view head) {
  const auto lines = first_lines(head, 2);
  return lines.size() == 2 && lines[0].size() == 1 && folded(lines[0][0]) == "ply" &&
         (lines[1][0] == "format" || lines[1][0] == "comment");
}

std::unique_ptr<Part> open_ply(std::unique_ptr<Bytes> bytes, const std::string& name) {
  Lines lines(*bytes, name);
  auto [binary, elements] = read_ply_header(lines);
  std::erase_if(elements,
                [](const auto& element) { return element.count == 0 && element.name != "vertex"; });
  const auto vertices = std::ranges::find(elements, "vertex", &PlyElement::name);
  if (vertices == elements.end()) throw InputError(name + " has no vertices");
  const std::span earlier(elements.begin(), vertices);
  const std::span later(vertices + 1, elements.end());
  auto schema = schema_of_vertices(*vertices, name);

  if (!binary) {
    for (const auto& element : earlier) {
      for (Index k = 0; k < element.count; ++k)
        if (lines.next().empty()) lines.refuse("the file ends before its vertices");
    }
    ListedRows layout{std::move(schema), vertices->count, vertices->properties.size()};
    const bool faces = !later.empty() && !later[0].properties.empty() && later[0].name == "face" &&
                       later[0].properties[0].is_list;
    if (faces || later.empty())
      layout.check_rest = [faces](Lines& rest) { expect_after_vertices(rest, faces); };
    return open_listed_rows(std::move(bytes), std::move(lines), std::move(layout));
  }

  BinaryRows layout{
      .schema = std::move(schema), .data_offset = lines.offset(), .rows = vertices->count};
  for (const auto& element : earlier) {
    if (element.has_lists())
      throw InputError(name + ": lists come before its vertices; save it again, or as text");
    layout.data_offset += bytes_of_element(element, name);
  }
  for (const auto& property : vertices->properties) layout.add_field(property.scalar);
  return open_binary_rows(std::move(bytes), std::move(layout));
}

}  // namespace cosink::sources
