#include "sources/formats/lammps/dump.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "sources/formats/listed_rows.hpp"

namespace cosink::sources {
namespace {

struct DumpFrame {
  std::optional<Index> atoms;
  std::array<double, 3> periods{};  ///< 0 on an axis that has none, and in a slanted box
  std::vector<std::string> columns;
};

void read_dump_box(Lines& lines, Words item, DumpFrame& frame) {
  std::array<bool, 3> periodic{};
  for (std::size_t axis = 0; axis < 3 && item.size() == 6; ++axis)
    periodic.at(axis) = item[3 + axis] == "pp";
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto& bounds = lines.next();
    if (periodic.at(axis) && bounds.size() == 2)
      frame.periods.at(axis) =
          number_in(bounds[1]).value_or(NAN) - number_in(bounds[0]).value_or(NAN);
  }
}

/// Up to the next frame's first atom. Nothing at the end of the file.
std::optional<DumpFrame> next_dump_frame(Lines& lines) {
  DumpFrame frame;
  while (true) {
    const auto& words = lines.next();
    if (words.empty()) return std::nullopt;
    if (words.size() < 2 || words[0] != "ITEM:") continue;
    if (words[1] == "NUMBER") {
      const auto& count = lines.next();
      frame.atoms = count.size() == 1 ? count_in(count[0]) : std::nullopt;
    } else if (words[1] == "BOX") {
      read_dump_box(lines, words, frame);
    } else if (words[1] == "ATOMS") {
      if (!frame.atoms || words.size() == 2)
        lines.refuse("a frame needs its number of atoms, and the names of its columns");
      frame.columns.assign(words.begin() + 2, words.end());
      return frame;
    }
  }
}

/// The positions are the coordinates, wrapped ones first. Scaled ones are no lengths.
Schema schema_of_atoms(const DumpFrame& frame, const Words& first_atom, const std::string& name) {
  auto schema = Schema::named(name, frame.columns.size(), frame.columns);
  schema.naming = Naming::guessed;
  const std::string suffix = std::ranges::count(frame.columns, "x") > 0 ? "" : "u";
  const std::vector<std::string> axes{"x" + suffix, "y" + suffix, "z" + suffix};
  for (std::size_t k = 0; k < schema.columns.size(); ++k) {
    auto& column = schema.columns[k];
    const std::size_t axis = std::ranges::find(axes, column.name) - axes.begin();
    if (axis < 3) column.period = frame.periods.at(axis);
    if (axis == 3) column.content = Content::on_request;
    if (k < first_atom.size() && !number_in(first_atom[k]) && axis == 3)
      column.content = Content::text;
  }
  return schema;
}

}  // namespace

bool is_lammps_dump(std::string_view head) {
  return head.starts_with("ITEM: TIME") || head.starts_with("ITEM: UNITS");
}

std::unique_ptr<Part> open_lammps_dump(std::unique_ptr<Bytes> bytes, const std::string& name,
                                       const std::optional<std::string>& frame) {
  const bool bracketed = frame && frame->starts_with('[') && frame->ends_with(']');
  const auto wanted = bracketed ? count_in(frame->substr(1, frame->size() - 2)) : std::nullopt;
  if (frame && !wanted)
    throw InputError(fmt::format("{0}: a frame is named as {0}:[3], counted from 0", name));
  Lines lines(*bytes, name);
  std::optional<DumpFrame> found;
  for (Index passed = 0; passed <= wanted.value_or(0); ++passed) {
    found = next_dump_frame(lines);
    if (!found)
      throw InputError(fmt::format("{} has {} frames of atoms, which count from 0", name, passed));
  }
  ListedRows layout{schema_of_atoms(found.value(), lines.next(), name), found->atoms,
                    found->columns.size()};
  lines.put_back();
  layout.check_rest = [name, named = frame.has_value()](Lines& rest) {
    const auto& words = rest.next();
    if (words.empty() || (named && words[0] == "ITEM:")) return;
    rest.refuse(words[0] == "ITEM:"
                    ? fmt::format("another frame starts here: choose one, as in {}:[0]", name)
                    : "the frame has more atoms than it claims");
  };
  return open_listed_rows(std::move(bytes), std::move(lines), std::move(layout));
}

}  // namespace cosink::sources
