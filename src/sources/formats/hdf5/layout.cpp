#include "sources/formats/hdf5/layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>

#include "cosink/errors.hpp"
#include "sources/columns/bundles.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/anndata/anndata.hpp"
#include "sources/formats/hdf5/members.hpp"

namespace cosink::sources {
namespace {

std::string with_listing(const Hdf5Tree& tree, const std::string& problem) {
  auto paths = datasets_in(tree, "/", true);
  if (paths.empty()) return tree.file_name() + " holds no dataset";
  for (std::size_t k = 0; k < std::min<std::size_t>(paths.size(), 100); ++k) {
    paths[k] = fmt::format("{} ({})", printable(paths[k]),
                           fmt::join(Hdf5Dataset(tree, {paths[k]}).shape(), " x "));
  }
  return fmt::format("{}: {}; its datasets are {}", tree.file_name(), problem, listed(paths));
}

/// An object whose own name ends in brackets wins over a frame.
Slab slab_named(const Hdf5Tree& tree, const std::string& wanted) {
  const auto path = normal_path(wanted);
  const auto bracket = path.rfind('[');
  if (bracket == std::string::npos || !path.ends_with(']') || tree.has(path)) return {path};
  hsize_t frame = 0;
  const auto [end, error] = std::from_chars(&path[bracket + 1], &path.back(), frame);
  if (error != std::errc{} || end != &path.back()) {
    throw InputError(
        fmt::format("{}: a frame is one whole number, counted from 0", tree.origin(path)));
  }
  return {path.substr(0, bracket), frame};
}

/// A shard with no particle of a kind lacks their whole group. One that lacks a dataset among
/// others, or what its header promises, is damaged.
[[noreturn]] void refuse_absent(const Hdf5Tree& tree, const std::string& path,
                                const std::string& problem) {
  if (const auto claimed = gadget::claimed_rows(tree, path); claimed > 0) {
    throw InputError(fmt::format("{}: {}, though the header counts {} such particles",
                                 tree.file_name(), problem, *claimed));
  }
  if (H5Lexists(tree.id(), path.c_str(), H5P_DEFAULT) > 0 && !tree.has(path))
    throw InputError(tree.origin(path) + " links to a file or an object that is missing");
  auto group = path;
  while (!tree.is_group(group)) group = path_above(group);
  if (datasets_in(tree, group, false).empty()) throw NothingThere(with_listing(tree, problem));
  throw InputError(with_listing(tree, problem));
}

Hdf5Layout points_in_group(const Hdf5Tree& tree, const Slab& group, const Selection& selection) {
  if (group.frame && h5md::is_element(tree, group.path))
    return layout_of_dataset(tree, {path_below(group.path, "value"), group.frame});
  const auto members = datasets_in(tree, group.path, false);
  const bool alone = members.size() == 1 && !group.frame;
  if (alone && tree.links_in(group.path).size() == 1 && selection.columns.empty())
    return layout_of_dataset(tree, {members.front()});

  auto layout = layout_of_group(tree, group.path, group.frame, selection.columns);
  if (layout.recipes.empty())
    refuse_absent(tree, group.path, "the group " + in_quotes(group.path) + " holds no columns");
  if (!alone) return layout;
  // A group stands for its only dataset, unless that is asked for by name.
  const bool stands_in = std::ranges::all_of(layout.recipes, [&](const Recipe& recipe) {
    const auto named = [&](const auto& request) { return is_within(recipe.column.name, request); };
    return std::ranges::none_of(selection.columns, named) &&
           (recipe.path == members.front() || recipe.column.content == Content::misfit);
  });
  return stands_in ? layout_of_dataset(tree, {members.front()}) : layout;
}

Hdf5Layout points_at(const Hdf5Tree& tree, const Slab& slab, const Selection& selection) {
  if (auto field = anndata::record_field(tree, slab.path)) return *field;
  refuse_foreign_layout(tree, slab.path, selection);
  if (tree.is_dataset(slab.path)) return layout_of_dataset(tree, slab);
  if (!tree.has(slab.path) && anndata::is_file(tree)) anndata::refuse_bare_name(tree);
  if (!tree.is_group(slab.path))
    refuse_absent(tree, slab.path, "there is no dataset " + in_quotes(slab.path));
  if (const auto constant = openpmd::constant_at(tree, slab.path))
    return {tree.origin(slab.path), Naming::none, {*constant}, constant->rows};
  return points_in_group(tree, slab, selection);
}

/// What `cosink compress` writes.
Hdf5Layout points_of_summary(const Hdf5Tree& tree) {
  auto layout = layout_of_dataset(tree, {"/points"});
  const auto names = tree.texts("/", "columns");
  if (names.size() == layout.recipes.size()) {
    layout.naming = Naming::given;
    for (std::size_t k = 0; k < names.size(); ++k) layout.recipes[k].column.name = names[k];
  }
  auto weights = layout_of_dataset(tree, {"/weights"}).recipes.front();
  if (weights.rows != layout.rows)
    throw InputError(tree.file_name() + ": its points and weights differ in number");
  weights.column = {"weights", Content::weights};
  layout.recipes.push_back(weights);
  return layout;
}

Hdf5Layout only_points(const Hdf5Tree& tree, const Selection& selection) {
  if (tree.text("/", "format") == "cosink summary") return points_of_summary(tree);
  if (anndata::is_file(tree)) anndata::refuse_bare_name(tree);
  refuse_foreign_layout(tree, "/", selection);
  const auto all = datasets_in(tree, "/", true);
  if (all.size() == 1) refuse_foreign_layout(tree, all.front(), selection);
  if (all.size() == 1) return points_in_group(tree, {path_above(all.front())}, selection);
  if (!all.empty() && !selection.columns.empty()) {
    const auto group = path_above(all.front());
    if (datasets_in(tree, group, false) == all) return points_in_group(tree, {group}, selection);
  }
  std::string example = "/";
  for (const auto& path : tree.links_in("/", true)) {
    const auto name = last_name_in(path);
    if (example == "/" && (name == "Coordinates" || name == "position")) example = path_above(path);
  }
  throw InputError(with_listing(
      tree, fmt::format("name one dataset as {0}:/dataset, or a group of columns as {0}:/group, "
                        "such as {1}",
                        tree.file_name(), tree.origin(example))));
}

bool is_as_stored(const Recipe& recipe) {
  const auto& [terms, offset] = recipe.value;
  return terms.size() == 1 && offset == 0 && terms[0].unit == 1 && terms[0].modulus == 0 &&
         !recipe.multiplicity;
}

}  // namespace

Hdf5Layout find_points(const Hdf5Tree& tree, const std::optional<std::string>& wanted,
                       const Selection& selection) {
  auto layout =
      wanted ? points_at(tree, slab_named(tree, *wanted), selection) : only_points(tree, selection);
  if (wanted) anndata::describe(tree, normal_path(*wanted), layout);
  openpmd::describe(tree, layout);
  h5md::describe(tree, layout);
  gadget::describe(tree, layout);
  for (auto& recipe : layout.recipes) recipe.column.decoded |= !is_as_stored(recipe);
  return layout;
}

}  // namespace cosink::sources
