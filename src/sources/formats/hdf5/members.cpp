#include "sources/formats/hdf5/members.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/columns/bundles.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// Enough for any convention, and an end to links that run in a circle.
constexpr int deepest_subgroup = 3;

std::vector<Recipe> unpacked(const Hdf5Tree& tree, const Hdf5Dataset& dataset,
                             const std::string& name) {
  auto recipes = recipes_for(dataset, name);
  netcdf::describe(tree, dataset, recipes);
  return recipes;
}

/// Collects the columns of a group.
struct Walk {
  const Hdf5Tree& tree;
  std::optional<hsize_t> frame;
  std::vector<Recipe> own;  ///< of the group's own datasets
  std::vector<Recipe> nested;
  std::vector<std::string> remarks;
  bool only_vectors = true;  ///< among its own
  bool over_time = false;    ///< whether it has H5MD's elements

  // NOLINTNEXTLINE(misc-no-recursion): bounded by `deepest_subgroup`
  void enter(const std::string& group, const std::string& prefix, int depth) {
    for (const auto& path : tree.links_in(group)) {
      if (depth > 0 && nested.size() > most_columns) return;
      const auto name = prefix + printable(last_name_in(path));
      if (tree.is_dataset(path)) {
        add_dataset({path}, name, depth);
      } else if (auto constant = openpmd::constant_at(tree, path)) {
        constant->column.name = name;
        (depth == 0 ? own : nested).push_back(*constant);
      } else if (h5md::is_element(tree, path) && (frame || tree.has(path_below(path, "step")))) {
        add_element(path, name);
      } else if (tree.is_group(path)) {
        if (depth < deepest_subgroup) enter(path, name + "/", depth + 1);
      } else if (!tree.has(path)) {
        remarks.push_back(tree.origin(path) +
                          " is left out: it links to something that is missing");
      }
    }
  }

  void add_dataset(const Slab& slab, const std::string& name, int depth) {
    const Hdf5Dataset dataset(tree, slab);
    // Scalars, such as the time, describe the set.
    if (dataset.shape().empty() || netcdf::is_placeholder(tree, slab.path)) return;
    const auto recipes = unpacked(tree, dataset, name);
    const bool is_own = depth == 0 && !dataset.holds_records();
    if (is_own && (recipes.size() > 1 || recipes.front().rows < 0)) only_vectors = false;
    auto& list = is_own ? own : nested;
    list.insert(list.end(), recipes.begin(), recipes.end());
  }

  void add_element(const std::string& path, const std::string& name) {
    over_time = true;
    const auto own_frame = frame ? h5md::matching_frame(tree, path, *frame) : std::nullopt;
    if (own_frame) return add_dataset({path_below(path, "value"), own_frame}, name, 1);
    const auto objection =
        frame ? fmt::format("{} was not saved at the step of frame {} of the positions",
                            tree.origin(path), *frame)
              : fmt::format("{} changes over time: choose a frame, as in {}[0]", tree.origin(path),
                            tree.origin(path_above(path)));
    nested.push_back({.column = {name}, .path = path, .rows = -1, .objection = objection});
  }
};

/// The column whose length the others must have.
const Recipe& leader_of(const std::vector<Recipe>& recipes, std::vector<std::string> names) {
  names.insert(names.end(), {"position", "Coordinates"});
  for (const auto& name : names) {
    const auto found = std::find_if(recipes.begin(), recipes.end(), [&](const Recipe& recipe) {
      return is_within(recipe.column.name, name);
    });
    if (found != recipes.end()) return *found;
  }
  const auto found = std::find_if(recipes.begin(), recipes.end(),
                                  [](const Recipe& recipe) { return recipe.rows >= 0; });
  return found == recipes.end() ? recipes.front() : *found;
}

}  // namespace

std::vector<std::string> datasets_in(const Hdf5Tree& tree, const std::string& group, bool nested) {
  auto paths = tree.links_in(group, nested);
  std::erase_if(paths, [&](const std::string& path) {
    return !tree.is_dataset(path) || netcdf::is_placeholder(tree, path);
  });
  return paths;
}

Hdf5Layout layout_of_dataset(const Hdf5Tree& tree, const Slab& slab) {
  const Hdf5Dataset dataset(tree, slab);
  Hdf5Layout layout{.origin = dataset.origin(),
                    .naming = dataset.holds_records() ? Naming::given : Naming::none,
                    .recipes = unpacked(tree, dataset, "")};
  const auto& first = layout.recipes.front();
  if (first.rows < 0 || (!dataset.holds_records() && !first.objection.empty()))
    throw InputError(first.objection);
  layout.rows = first.rows;
  for (auto& recipe : layout.recipes) {
    auto& name = recipe.column.name;
    name = dataset.holds_records() ? name.substr(1) : "";
    recipe.column.decoded = bundle_of(name) != name || dataset.is_by_columns();
  }
  return layout;
}

Hdf5Layout layout_of_group(const Hdf5Tree& tree, const std::string& group,
                           std::optional<hsize_t> frame, const std::vector<std::string>& requests) {
  Walk walk{tree, frame};
  walk.enter(group, "", 0);
  if (frame && !walk.over_time)
    throw InputError(tree.origin(group) + " has no frames: nothing in it changes over time");
  Hdf5Layout layout{.origin = tree.origin(group) + (frame ? fmt::format("[{}]", *frame) : ""),
                    .recipes = walk.own,
                    .remarks = walk.remarks};
  auto& recipes = layout.recipes;
  recipes.insert(recipes.end(), walk.nested.begin(), walk.nested.end());
  if (recipes.empty()) return layout;
  const auto leader = leader_of(recipes, requests);
  if (leader.rows < 0) throw InputError(leader.objection);
  layout.rows = leader.rows;

  // Only a plain table of vectors is taken whole. Anything richer also holds what is no coordinate.
  const auto fits = [&](const Recipe& recipe) { return recipe.rows == layout.rows; };
  const bool is_table = walk.only_vectors && !walk.over_time && !openpmd::is_species(tree, group) &&
                        std::ranges::all_of(walk.own, fits) &&
                        (walk.own.size() > 1 || std::ranges::none_of(walk.nested, fits));
  for (std::size_t k = 0; k < recipes.size(); ++k) {
    auto& recipe = recipes[k];
    if (recipe.column.content == Content::numbers && (!is_table || k >= walk.own.size()))
      recipe.column.content = Content::on_request;
    if (fits(recipe)) continue;
    recipe.column.content = Content::misfit;
    if (!recipe.objection.empty()) continue;
    recipe.objection = fmt::format("{} has {} rows, but {} has {}", tree.origin(recipe.path),
                                   recipe.rows, printable(leader.path), layout.rows);
  }
  std::stable_partition(recipes.begin(), recipes.end(), fits);
  return layout;
}

}  // namespace cosink::sources
