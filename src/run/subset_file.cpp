#include "run/subset_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "cosink/errors.hpp"
#include "run/row_writer.hpp"
#include "storage/file_writer.hpp"

namespace cosink {
namespace {

constexpr Format subset_format{"cosink summary", 1};
constexpr std::array extra_columns{"weight", "row"};

void write_subset_table(const std::string& path, const Subset& subset, const Communicator& comm) {
  auto columns = subset.columns;
  while (columns.size() < subset.points.dimension)
    columns.push_back(fmt::format("x{}", columns.size() + 1));
  columns.insert(columns.end(), extra_columns.begin(), extra_columns.end());
  Points table{.dimension = columns.size()};
  for (std::size_t i = 0; i < subset.rows.size(); ++i) {
    table.append(subset.points.view().slice(i, 1));
    table.coordinates.push_back(subset.weights[i]);
    table.coordinates.push_back(static_cast<double>(subset.rows[i]));
  }
  const auto writer = open_row_writer(path, {.columns = columns}, comm);
  writer->append(table);
  writer->commit(comm.count(table.size()));
}

}  // namespace

void check_subset_file(const std::string& path, const std::vector<std::string>& columns) {
  const auto ending = ending_of(path);
  if (ending == ".h5" || ending == ".hdf5") return;
  if (ending != ".csv")
    throw InputError(fmt::format("--out {}: the name must end in .h5 or .csv", path));
  for (const auto* name : extra_columns) {
    if (std::ranges::find(columns, name) == columns.end()) continue;
    throw InputError(fmt::format(
        "--out {} would have two columns named \"{}\": give the input's own as --weights, leave "
        "it out of --columns, or write a .h5 file",
        path, name));
  }
}

void write_subset(const std::string& path, const Subset& subset, const Communicator& comm) {
  if (ending_of(path) == ".csv") return write_subset_table(path, subset, comm);
  const auto list = [&](Contents& contents) {
    if (!subset.columns.empty()) contents.attributes("/", {{"columns", subset.columns}});
    contents.sharded("points", {subset.points.coordinates, subset.points.dimension});
    contents.sharded("weights", subset.weights);
    contents.sharded("rows", subset.rows);
  };
  write_file(path, subset_format, list, comm);
}

}  // namespace cosink
