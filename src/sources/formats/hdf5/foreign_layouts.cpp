#include <fmt/format.h>

#include "sources/columns/spelling.hpp"
#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources {
namespace {

[[noreturn]] void refuse_pandas(const Hdf5Tree& tree, const std::string& group) {
  throw InputError(
      fmt::format("{0} is a pandas table: convert it with python -c \"import pandas; "
                  "pandas.read_hdf('{1}', '{2}').to_csv('points.csv', index=False)\"",
                  tree.origin(group), tree.file_name(), printable(group)));
}

bool is_sparse_group(const Hdf5Tree& tree, const std::string& group) {
  return tree.has_attribute(group, "MATLAB_sparse") ||
         (tree.has(path_below(group, "indptr")) && tree.has(path_below(group, "indices")));
}

}  // namespace

void refuse_foreign_layout(const Hdf5Tree& tree, const std::string& path,
                           const Selection& selection) {
  for (auto group = path; group != "/"; group = path_above(group)) {
    if (!tree.has_attribute(group, "pandas_type")) continue;
    // Only these hold the frame's values, and the table its index too.
    const auto name = last_name_in(path);
    const bool is_block = name.starts_with("block") && name.ends_with("_values");
    const bool holds_values =
        is_block || name == "values" || (name == "table" && !selection.columns.empty());
    if (path_above(path) != group || !holds_values) refuse_pandas(tree, group);
  }
  if (!tree.is_group(path)) return;
  if (is_sparse_group(tree, path)) {
    throw InputError(tree.origin(path) +
                     " is a sparse matrix of 10x Genomics, MATLAB or SciPy: save it dense, or as "
                     "AnnData, as with scanpy.read_10x_h5(...).write('cells.h5ad')");
  }
  for (const auto& member : tree.links_in(path))
    if (path == "/" && tree.has_attribute(member, "pandas_type") && tree.links_in(path).size() == 1)
      refuse_pandas(tree, member);
}

}  // namespace cosink::sources
