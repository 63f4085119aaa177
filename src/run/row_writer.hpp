/// The output of `eval`: rows of numbers whose count is known only at the end.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "cosink/points.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

struct RowLayout {
  std::string name;                  ///< of the HDF5 dataset
  std::vector<std::string> columns;  ///< one for each number in a row
  bool is_vector = false;            ///< shape (n,), and not (n, 1)
};

/// Every call is collective. Without `commit`, the path stays as it was.
class RowWriter {
 public:
  virtual ~RowWriter() = default;
  /// Every rank's rows, in rank order.
  virtual void append(PointsView rows) = 0;
  /// `rows` is the count over all ranks and calls.
  virtual void commit(Index rows) = 0;
};

/// Quoted, and with an apostrophe where a spreadsheet would take it for a formula.
std::string csv_heading(std::string_view name);

/// Such as ".csv", in lower case.
std::string ending_of(const std::string& path);

/// Collective. Picks the format by the ending of `path`; throws an InputError for an unknown one.
std::unique_ptr<RowWriter> open_row_writer(const std::string& path, RowLayout layout,
                                           const Communicator& comm);

}  // namespace cosink
