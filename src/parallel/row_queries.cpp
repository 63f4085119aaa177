#include "parallel/row_queries.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/kd_tree.hpp"

namespace cosink {
namespace {

/// Pieces need only coarse neighbourhoods, since a back end sorts them into its own tiles.
constexpr std::size_t queries_in_a_cell = 256;

}  // namespace

RowQueries::RowQueries(Communicator row, PointsView own, std::size_t pieces,
                       std::size_t pieces_in_a_window, bool compact)
    : row_(std::move(row)),
      own_(own),
      sizes_(row_.each(static_cast<Index>(own.size()))),
      pieces_(pieces),
      pieces_in_a_window_(pieces_in_a_window),
      first_present_(pieces) {
  if (compact && pieces > 1 && !own.empty()) order_ = KdTree(own, queries_in_a_cell).order();
}

std::size_t RowQueries::before(std::size_t piece, int rank) const {
  return pieces_ == 0 ? 0 : static_cast<std::size_t>(sizes_[rank]) * piece / pieces_;
}

std::size_t RowQueries::all_before(std::size_t piece) const {
  std::size_t count = 0;
  for (int rank = 0; rank < row_.size(); ++rank) count += before(piece, rank);
  return count;
}

std::size_t RowQueries::end_of_window(std::size_t first) const {
  return std::min(pieces_, first + pieces_in_a_window_);
}

bool RowQueries::bring_window(std::size_t first) {
  if (std::exchange(first_present_, first) == first) return false;
  const auto end = end_of_window(first);
  const auto dimension = own_.dimension();
  window_ = own_.slice(own_before(first), own_before(end) - own_before(first));
  if (!order_.empty()) {
    copies_ = {.dimension = dimension};
    copies_.coordinates.reserve(window_.coordinates().size());
    for (auto place = own_before(first); place < own_before(end); ++place)
      copies_.append(own_.slice(order_[place], 1));
    window_ = copies_;
  }
  if (row_.size() == 1) return true;

  std::vector<Index> counts(row_.size());
  for (int rank = 0; rank < row_.size(); ++rank)
    counts[rank] = static_cast<Index>(before(end, rank) - before(first, rank));
  const Points by_rank{dimension, row_.gather_all(window_.coordinates(), counts, dimension)};
  std::vector<Index> next(counts.size());
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), Index{0});
  copies_ = {.dimension = dimension};
  copies_.coordinates.reserve(by_rank.coordinates.size());
  for (const int rank : owners(first, end)) copies_.append(by_rank.view().slice(next[rank]++, 1));
  window_ = copies_;
  return true;
}

PointsView RowQueries::points(std::size_t first, std::size_t end) const {
  return window_.slice(all_before(first) - all_before(first_present_),
                       all_before(end) - all_before(first));
}

std::vector<int> RowQueries::owners(std::size_t first, std::size_t end) const {
  std::vector<int> owners;
  for (auto piece = first; piece < end && row_.size() > 1; ++piece) {
    for (int rank = 0; rank < row_.size(); ++rank)
      owners.insert(owners.end(), before(piece + 1, rank) - before(piece, rank), rank);
  }
  return owners;
}

}  // namespace cosink
