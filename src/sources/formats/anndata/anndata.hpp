/// AnnData's h5ad files, as all its versions write them: a row for each observation.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sources/formats/hdf5/conventions.hpp"

namespace cosink::sources::anndata {

bool is_file(const Hdf5Tree& tree);
/// Lists the matrices that can be named.
[[noreturn]] void refuse_bare_name(const Hdf5Tree& tree);

/// Before version 0.7, all of obsm was one dataset of records. Nothing for any other path.
std::optional<Hdf5Layout> record_field(const Hdf5Tree& tree, const std::string& path);
/// Names the columns of a dense matrix after its variables, and orders those of a data frame.
void describe(const Hdf5Tree& tree, const std::string& path, Hdf5Layout& layout);
/// Of the matrix at `path`; none unless its columns are the variables, and these have names.
std::vector<std::string> variable_names(const Hdf5Tree& tree, const std::string& path,
                                        std::size_t columns);

bool is_sparse(const Hdf5Tree& tree, const std::string& path);
std::unique_ptr<Part> open_sparse(Hdf5Tree tree, const std::string& path,
                                  const Selection& selection);

}  // namespace cosink::sources::anndata
