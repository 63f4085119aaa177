#pragma once

#include <functional>
#include <span>
#include <vector>

#include "sources/bytes/descriptor.hpp"

namespace cosink::sources {

/// Gives a matrix's entries back row by row, in bounded memory, in whatever order they came. Sorted
/// runs of them wait in a temporary file.
class RowSorter {
 public:
  struct Entry {
    Index row;
    Index column;
    double value;
  };

  void add(const Entry& entry);
  /// After the last `add`. Visits the entries of the rows before `end` that no call has visited.
  void visit_up_to(Index end, const std::function<void(const Entry&)>& visit);

 private:
  struct Run {
    Index next;  ///< in the file
    Index end;
    std::vector<Entry> ahead;
    std::size_t taken = 0;
  };

  void finish_run();
  bool has_more(Run& run) const;

  Descriptor file_ = Descriptor::temporary();
  std::vector<Entry> waiting_;
  std::vector<Run> runs_;
};

}  // namespace cosink::sources
