/// From what a person typed to the files that it means.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace cosink::sources {

struct Location {
  std::vector<std::string> files;      ///< in name order
  std::optional<std::string> dataset;  ///< what followed the colon, for HDF5
  std::vector<std::string> ignored;    ///< a folder's files of no known kind
  std::string problem;                 ///< why there are no files
};

/// Expands a file, pattern or folder, each perhaps with ":/dataset", or "-".
Location locate(const std::string& path);

/// For files in name order, where their numbers would order them otherwise.
std::optional<std::string> remark_on_order(const std::vector<std::string>& files);

bool names_a_file(const std::string& path);
bool is_pipe(const std::string& path);
/// For messages.
std::string name_of_path(const std::string& path);
/// In lower case, with its dot, and without a last ".gz".
std::string extension_of(const std::string& path);

}  // namespace cosink::sources
