#include "sources/formats/anndata/anndata.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "sources/columns/bundles.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/hdf5/members.hpp"
#include "sources/formats/hdf5/strings.hpp"

namespace cosink::sources::anndata {
namespace {

/// The table of variables that belongs to a matrix, or "".
std::string variables_of(const std::string& path) {
  if (path == "/X" || path_above(path) == "/layers") return "/var";
  return path == "/raw/X" ? "/raw/var" : path == "/raw.X" ? "/raw.var" : "";
}

std::string with_shape(const Hdf5Tree& tree, const std::string& path) {
  auto shape = tree.numbers(path, "shape");
  if (shape.empty()) shape = tree.numbers(path, "h5sparse_shape");
  if (tree.is_dataset(path)) {
    const Hdf5Dataset dataset(tree, {path});
    shape.assign(dataset.shape().begin(), dataset.shape().end());
  }
  const auto name = printable(path.substr(1));
  return shape.empty() ? name : fmt::format("{} ({:.0f})", name, fmt::join(shape, " x "));
}

void order_as_frame(const Hdf5Tree& tree, const std::string& group, Hdf5Layout& layout) {
  const auto order = tree.texts(group, "column-order");
  const auto index = tree.text(group, "_index");
  std::ranges::stable_sort(layout.recipes, {}, [&](const Recipe& recipe) {
    return std::ranges::find(order, recipe.column.name) - order.begin();
  });
  for (auto& recipe : layout.recipes) {
    if (recipe.column.name == index) recipe.column.content = Content::row_labels;
    // Version 0.7 stores a categorical column as its codes.
    if (tree.has_attribute(recipe.path, "categories")) recipe.column.content = Content::on_request;
  }
}

}  // namespace

bool is_file(const Hdf5Tree& tree) {
  return tree.text("/", "encoding-type") == "anndata" ||
         (tree.has("/obs") && tree.has("/var") && (tree.has("/X") || tree.has("/obsm")));
}

void refuse_bare_name(const Hdf5Tree& tree) {
  std::vector<std::string> choices;
  if (tree.is_dataset("/obsm")) {
    for (const auto& recipe : layout_of_dataset(tree, {"/obsm"}).recipes) {
      const auto choice = "obsm/" + bundle_of(recipe.column.name);
      if (choices.empty() || choices.back() != choice) choices.push_back(choice);
    }
  }
  std::vector<std::string> paths;
  if (tree.is_group("/obsm")) paths = tree.links_in("/obsm");
  paths.insert(paths.end(), {"/X", "/raw/X", "/raw.X"});
  if (tree.is_group("/layers"))
    std::ranges::copy(tree.links_in("/layers"), std::back_inserter(paths));
  for (const auto& path : paths)
    if (tree.has(path)) choices.push_back(with_shape(tree, path));
  if (choices.empty()) throw InputError(tree.file_name() + " is an AnnData file with no matrix");
  throw InputError(
      fmt::format("{0} is an AnnData file: name one of its matrices, as in {0}:{1}; it has {2}",
                  tree.file_name(), choices[0].substr(0, choices[0].rfind(" (")), listed(choices)));
}

std::optional<Hdf5Layout> record_field(const Hdf5Tree& tree, const std::string& path) {
  const auto records = path_above(path);
  if ((records != "/obsm" && records != "/obs") || !tree.is_dataset(records)) return std::nullopt;
  auto layout = layout_of_dataset(tree, {records});
  std::erase_if(layout.recipes, [&](const Recipe& recipe) {
    return bundle_of(recipe.column.name) != last_name_in(path);
  });
  if (layout.recipes.empty()) refuse_bare_name(tree);
  for (auto& recipe : layout.recipes) recipe.column.name.clear();
  layout.origin = tree.origin(path);
  layout.naming = Naming::none;
  return layout;
}

std::vector<std::string> variable_names(const Hdf5Tree& tree, const std::string& path,
                                        std::size_t columns) {
  const auto table = variables_of(path);
  if (table.empty() || !is_file(tree)) return {};
  std::vector<std::string> names;
  if (tree.is_dataset(table)) {
    names = strings_in(tree, table, columns, "index");
  } else if (const auto index = tree.text(table, "_index"); !index.empty()) {
    const auto column = path_below(table, index);
    names =
        strings_in(tree, tree.is_group(column) ? path_below(column, "values") : column, columns);
  }
  // The default names count from 0, and would be confused with positions.
  int number = 0;
  const auto is_default = [&](const std::string& name) { return name == std::to_string(number++); };
  if (std::ranges::all_of(names, is_default)) names.clear();
  return names;
}

void describe(const Hdf5Tree& tree, const std::string& path, Hdf5Layout& layout) {
  if (tree.text(path, "encoding-type") == "dataframe") return order_as_frame(tree, path, layout);
  if (layout.naming != Naming::none) return;
  const auto names = variable_names(tree, path, layout.recipes.size());
  if (names.empty()) return;
  layout.naming = Naming::given;
  layout.names_are_paths = false;
  for (std::size_t k = 0; k < names.size(); ++k) layout.recipes[k].column.name = names[k];
}

}  // namespace cosink::sources::anndata
