#pragma once

#include <span>
#include <vector>

#include "parallel/communicator.hpp"

namespace cosink {

/// The queries of a grid's row, on each of its ranks. Every rank's own are cut into equally many
/// *pieces*, and the row's piece is those of its ranks in turn. A *window* of pieces is present at
/// a time, so that memory is bounded. Calls that move points are collective within the row.
class RowQueries {
 public:
  /// `own` must outlive this object. With `compact`, a rank's piece holds neighbours.
  RowQueries(Communicator row, PointsView own, std::size_t pieces, std::size_t pieces_in_a_window,
             bool compact);

  std::size_t pieces() const { return pieces_; }
  /// The end of the window that starts with this piece.
  std::size_t end_of_window(std::size_t first) const;
  /// Brings that window here. Returns false if it was here already.
  bool bring_window(std::size_t first);
  PointsView window() const { return window_; }

  // Of the pieces [first, end), which lie in the window.
  PointsView points(std::size_t first, std::size_t end) const;
  /// The rank of the row that each of those points came from; nothing if there is only one.
  std::vector<int> owners(std::size_t first, std::size_t end) const;

  /// The number of this rank's own queries in the pieces before this one.
  std::size_t own_before(std::size_t piece) const { return before(piece, row_.rank()); }
  /// Which own query comes at this place.
  std::size_t own_query(std::size_t place) const { return order_.empty() ? place : order_[place]; }

 private:
  std::size_t before(std::size_t piece, int rank) const;
  std::size_t all_before(std::size_t piece) const;

  Communicator row_;
  PointsView own_;
  std::vector<Index> sizes_;
  std::size_t pieces_;
  std::size_t pieces_in_a_window_;
  std::vector<std::size_t> order_;  ///< empty for the given order

  std::size_t first_present_;  ///< `pieces_` before any window is
  Points copies_;
  PointsView window_;
};

}  // namespace cosink
