#include <fmt/format.h>

#include <set>
#include <utility>

#include "cosink/errors.hpp"
#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources::openpmd {
namespace {

constexpr char newest_major_version = '2';

void to_si(const Hdf5Tree& tree, Recipe& recipe) {
  const double unit = tree.number(recipe.path, "unitSI").value_or(1);
  recipe.value.offset *= unit;
  for (auto& term : recipe.value.terms) term.unit *= unit;
}

/// A component that goes with another of so many `rows`, in SI units. Throws if it cannot.
std::optional<Formula> companion(const Hdf5Tree& tree, const std::string& path, Index rows) {
  auto recipe = constant_at(tree, path);
  if (!recipe && !tree.is_dataset(path)) return std::nullopt;
  if (!recipe) {
    const auto recipes = recipes_for(Hdf5Dataset(tree, {path}), "");
    recipe = recipes.front();
    if (recipes.size() > 1) throw InputError(tree.origin(path) + " must have one axis");
    if (!recipe->objection.empty()) throw InputError(recipe->objection);
    if (recipe->rows != rows) {
      throw InputError(fmt::format("{} has {} values, but its species has {} particles",
                                   tree.origin(path), recipe->rows, rows));
    }
  }
  to_si(tree, *recipe);
  return recipe->value;
}

/// The species that a component belongs to: scalar records lie in it, and vectors one group down.
std::optional<std::string> species_of(const Hdf5Tree& tree, const std::string& path) {
  for (const auto& group : {path_above(path), path_above(path_above(path))})
    if (is_species(tree, group)) return group;
  return std::nullopt;
}

/// The ED-PIC extension says whether a record is of one particle, or of a whole macroparticle.
void add_multiplicity(const Hdf5Tree& tree, const std::string& species, const std::string& record,
                      Recipe& recipe) {
  const auto weighting = path_below(species, "weighting");
  const double power = tree.number(record, "weightingPower").value_or(0);
  const auto of_all = tree.number(record, "macroWeighted");
  if (power == 0 || !of_all || record == weighting) return;
  const auto count = companion(tree, weighting, recipe.rows);
  if (!count) return;
  recipe.multiplicity = {*count, *of_all != 0 ? -power : 0, *of_all != 0 ? 0 : power};
  if (*of_all == 0) return;
  recipe.column.remark = fmt::format(
      "{} is stored for whole macroparticles, and is divided by their weighting to give that of "
      "one particle",
      last_name_in(record));
}

void describe_component(const Hdf5Tree& tree, const std::string& species, Recipe& recipe) {
  const auto record = path_above(recipe.path) == species ? recipe.path : path_above(recipe.path);
  const auto offset_path = record + "Offset" + recipe.path.substr(record.size());
  if (const auto offset = companion(tree, offset_path, recipe.rows)) {
    auto& terms = recipe.value.terms;
    terms.insert(terms.end(), offset->terms.begin(), offset->terms.end());
    recipe.value.offset += offset->offset;
  }
  add_multiplicity(tree, species, record, recipe);
}

}  // namespace

bool is_species(const Hdf5Tree& tree, const std::string& group) {
  const auto position = path_below(group, "position");
  if (!tree.is_group(position)) return false;
  // Beam physics' tools also write a species into a group of any other file.
  return !tree.text("/", "openPMD").empty() || !tree.text(group, "speciesType").empty() ||
         !tree.numbers(path_below(position, "x"), "unitSI").empty();
}

std::optional<Recipe> constant_at(const Hdf5Tree& tree, const std::string& path) {
  const auto shape = tree.numbers(path, "shape");
  const auto value = tree.numbers(path, "value");
  if (shape.size() != 1 || value.size() != 1 || !tree.is_group(path)) return std::nullopt;
  if (!(shape[0] >= 0 && shape[0] < 0x1p62))
    throw InputError(fmt::format("{} claims the shape ({})", tree.origin(path), shape[0]));
  return Recipe{.path = path, .rows = static_cast<Index>(shape[0]), .value = {.offset = value[0]}};
}

void describe(const Hdf5Tree& tree, Hdf5Layout& layout) {
  const auto version = tree.text("/", "openPMD");
  if (version.substr(0, version.find('.')).size() > 1 || version[0] > newest_major_version) {
    throw InputError(fmt::format("{} is of openPMD {}, and only versions 1 and 2 can be read",
                                 tree.file_name(), version));
  }
  std::set<std::string> species;
  std::string last_path;
  std::optional<std::string> own;
  for (auto& recipe : layout.recipes) {
    if (!recipe.objection.empty()) continue;
    if (std::exchange(last_path, recipe.path) != recipe.path) own = species_of(tree, recipe.path);
    if (own) species.insert(*own);
    try {
      to_si(tree, recipe);
      if (own) describe_component(tree, *own, recipe);
    } catch (const InputError& error) {
      recipe.objection = error.what();  // It matters only if this column is chosen.
    }
  }
  for (const auto& group : species) {
    const auto status = companion(tree, path_below(group, "particleStatus"), layout.rows);
    if (!status) continue;
    if (species.size() > 1)
      throw InputError(fmt::format("{} holds several species: name one, such as {}", layout.origin,
                                   tree.origin(group)));
    layout.vacancy = {*status, 1, false, "the particle is lost: its particleStatus is not 1"};
  }
}

}  // namespace cosink::sources::openpmd
