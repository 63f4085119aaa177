#include <fmt/format.h>

#include <algorithm>

#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources::gadget {
namespace {

constexpr const char* header = "/Header";

/// The header's entry for the type of particle whose group `path` is, or lies in.
std::optional<double> entry_for(const Hdf5Tree& tree, const std::string& path,
                                const char* attribute) {
  const auto entries = tree.numbers(header, attribute);
  for (std::size_t type = 0; type < entries.size(); ++type)
    if ((path + "/").starts_with(fmt::format("/PartType{}/", type))) return entries[type];
  return std::nullopt;
}

Index as_count(double number) {
  return number >= 0 && number < 0x1p62 ? static_cast<Index>(number) : 0;
}

void add_box(const Hdf5Tree& tree, Hdf5Layout& layout) {
  const auto box = tree.numbers(header, "BoxSize");  // SWIFT gives each side.
  if (box.empty() || tree.text("/Parameters", "InitialConditions:periodic") == "0") return;
  for (auto& recipe : layout.recipes) {
    if (last_name_in(recipe.path) != "Coordinates" || recipe.value.terms.empty()) continue;
    recipe.column.period = box[std::min(recipe.value.terms.front().component, box.size() - 1)];
  }
}

/// Particles of one mass have no dataset for it.
void add_masses(const Hdf5Tree& tree, Hdf5Layout& layout) {
  const auto& first = layout.recipes.front();
  const auto path = path_below(path_above(first.path), "Masses");
  const auto mass = entry_for(tree, path, "MassTable");
  if (layout.naming == Naming::none || !mass || *mass <= 0 || tree.has(path)) return;
  layout.recipes.push_back({{"Masses", Content::on_request}, header, layout.rows, {{}, *mass}});
}

}  // namespace

std::optional<Index> claimed_rows(const Hdf5Tree& tree, const std::string& path) {
  const auto count = entry_for(tree, path, "NumPart_ThisFile");
  return count ? std::optional(as_count(*count)) : std::nullopt;
}

void describe(const Hdf5Tree& tree, Hdf5Layout& layout) {
  add_box(tree, layout);
  add_masses(tree, layout);
  const auto claimed = claimed_rows(tree, layout.recipes.front().path);
  constexpr Index word = Index{1} << 32U;  // Most headers count in 32 bits.
  if (!claimed || (*claimed - layout.rows) % word == 0) return;
  layout.remarks.push_back(
      fmt::format("{} has {} rows, but the header's NumPart_ThisFile says {}: is the file whole?",
                  layout.origin, layout.rows, *claimed));
}

Kinship kinship(const Hdf5Tree& tree) {
  Kinship kinship;
  for (const double files : tree.numbers(header, "NumFilesPerSnapshot"))
    kinship.files = as_count(files);
  for (const double time : tree.numbers(header, "Time")) kinship.time = time;
  return kinship;
}

}  // namespace cosink::sources::gadget
