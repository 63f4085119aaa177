#include "compress/shared_cells/shared_cells.hpp"

#include <algorithm>
#include <limits>

#include "core/random.hpp"
#include "core/threads.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

constexpr auto no_cell = std::numeric_limits<std::uint32_t>::max();

/// Of a cell's mean mass. Every box counts as at least this heavy, so that none grows so wide that
/// it would swallow a cluster which the stream brings later.
constexpr double least_cell_mass = 0.05;

/// Cells, then loose points, on their way into boxes of the grid.
struct BoxedItems {
  Points places;
  std::vector<double> masses;
  std::vector<Halving> halvings;  ///< of the cells
  double least_mass = 0;

  struct Box {
    Halving next;
    GreedyTree::Cut cut;
  };

  /// The smallest box that holds the members. It cannot be cut if it is one of them.
  Box box_of(std::span<const std::size_t> members) const {
    std::vector low(places[members[0]].begin(), places[members[0]].end());
    auto high = low;
    double mass = least_mass;
    Halving closed;
    for (const auto member : members) {
      const auto place = places[member];
      for (std::size_t k = 0; k < place.size(); ++k) {
        low[k] = std::min(low[k], place[k]);
        high[k] = std::max(high[k], place[k]);
      }
      mass += masses[member];
      if (member < halvings.size() && halvings[member].before(closed)) closed = halvings[member];
    }
    Box box{.next = closed};
    double squared_width = 0;
    for (std::size_t k = 0; k < low.size(); ++k) {
      squared_width += (high[k] - low[k]) * (high[k] - low[k]);
      const auto line = coarsest_line(low[k], high[k]);
      if (line && Halving{line->level, k}.before(box.next))
        box = {{line->level, k}, {mass, k, line->place}};
    }
    box.cut.urgency *= squared_width;
    return box;
  }
};

}  // namespace

SharedCells::SharedCells(std::size_t dimension, Sizes sizes, std::uint64_t seed)
    : sizes_(sizes),
      seed_(seed),
      waiting_(Measure::of_dimension(dimension)),
      cells_(dimension, 2 * sizes.folds) {}

void SharedCells::add(Side side, const Measure& block, const Communicator& comm) {
  constexpr std::size_t ahead = 8;
  const auto parity = static_cast<std::size_t>(side);
  masses_.at(parity) += comm.sum(block.mass());
  std::vector<std::size_t> groups(block.size(), parity);
  const auto seed = subseed(seed_, parity);
  for (std::size_t i = 0; sizes_.folds > 1 && i < block.size(); ++i)
    groups[i] += 2 * (subseed(seed, block.rows[i]) % sizes_.folds);

  const auto cells = find_cells(block.points);
  for (std::size_t i = 0; i < block.size(); ++i) {
    if (i + ahead < block.size() && cells[i + ahead] != no_cell)
      cells_.prefetch(cells[i + ahead], groups[i + ahead]);
    if (block.weights[i] == 0) continue;
    if (cells[i] == no_cell) {
      waiting_.push_back(block.points[i], block.weights[i], static_cast<Index>(groups[i]));
    } else {
      cells_.add(cells[i], block.points[i], block.weights[i], groups[i]);
    }
  }
  if (waiting_.size() > sizes_.waiting) close_waiting();
}

std::vector<std::uint32_t> SharedCells::find_cells(PointsView points) const {
  constexpr std::size_t run = 1024;
  std::vector<std::uint32_t> cells(points.size(), no_cell);
  if (cells_.size() == 0) return cells;
  for_each_on_threads((cells.size() + run - 1) / run, [&](std::size_t r) {
    const auto found = std::span(cells).subspan(r * run, std::min(run, cells.size() - r * run));
    const auto own = points.slice(r * run, found.size());
    tree_.route(own, found);
    for (std::size_t i = 0; i < found.size(); ++i) {
      const auto* box = &boxes_[found[i] * own.dimension()];
      int faces_passed = 0;
      for (std::size_t k = 0; k < own.dimension(); ++k)
        faces_passed +=
            static_cast<int>(own[i][k] < box[k].low) + static_cast<int>(own[i][k] >= box[k].high);
      found[i] = faces_passed == 0 ? found[i] : no_cell;
    }
  });
  return cells;
}

void SharedCells::close_waiting() {
  close(waiting_);
  waiting_.clear();
}

void SharedCells::close(const Measure& points) {
  const auto dimension = cells_.dimension();
  BoxedItems items{.places = {.dimension = dimension},
                   .least_mass = least_cell_mass * 2 / static_cast<double>(sizes_.cells)};
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
    items.places.append({cells_.anchor(cell), dimension});
    items.halvings.push_back(cells_.next_halving(cell));
    auto& mass = items.masses.emplace_back();
    for (std::size_t group = 0; group < cells_.groups(); ++group) {
      if (cells_.mass(cell, group) > 0) mass += cells_.mass(cell, group) / masses_.at(group % 2);
    }
  }
  items.places.append(points.points);
  for (std::size_t i = 0; i < points.size(); ++i)
    items.masses.push_back(points.weights[i] / masses_.at(points.rows[i] % 2));
  tree_ = {items.places, sizes_.cells, [&](auto members) { return items.box_of(members).cut; }};

  CellSums merged(dimension, cells_.groups());
  merged.table.reserve(tree_.leaves() * merged.width());
  boxes_.clear();
  for (std::size_t leaf = 0; leaf < tree_.leaves(); ++leaf) {
    const auto members = tree_.members(leaf);
    const auto anchor = items.places[members[0]];
    const auto next = items.box_of(members).next;
    merged.open(anchor, next);
    for (std::size_t k = 0; k < dimension; ++k) boxes_.push_back(next.side(k, anchor[k]));
    for (const auto member : members) {
      const auto i = member - cells_.size();
      member < cells_.size()
          ? merged.add(leaf, cells_, member)
          : merged.add(leaf, points.points[i], points.weights[i], points.rows[i]);
    }
  }
  cells_ = std::move(merged);
}

/// Up a binary tree of the ranks, so that none holds more than twice its own bounds.
void SharedCells::gather_on_first_rank(const Communicator& comm) {
  for (int step = 1; step < comm.size(); step *= 2) {
    const auto to = comm.rank() % (2 * step) == step ? comm.rank() - step : comm.rank();
    std::vector<Index> rows(comm.size());
    rows[to] = std::ssize(waiting_.weights);
    waiting_ = exchange(comm, waiting_, rows);
    rows[to] = std::ssize(cells_.table);
    cells_.table = comm.exchange(cells_.table, rows);
    if (waiting_.size() > sizes_.waiting || cells_.size() > sizes_.cells) close_waiting();
  }
  if (cells_.size() > 0) close_waiting();
}

PooledCells SharedCells::pooled(const Communicator& comm) const {
  const auto scope = comm.meter().time(&Timings::compression);
  auto all = *this;
  all.gather_on_first_rank(comm);
  PooledCells pooled{.parts = std::move(all.waiting_)};
  for (std::size_t i = 0; i < pooled.parts.size(); ++i) pooled.starts.push_back(i);
  for (std::size_t cell = 0; cell < all.cells_.size(); ++cell) {
    pooled.starts.push_back(pooled.parts.size());
    for (std::size_t group = 0; group < cells_.groups(); ++group) {
      if (const double mass = all.cells_.mass(cell, group); mass > 0)
        pooled.parts.push_back(all.cells_.centroid(cell, group), mass, static_cast<Index>(group));
    }
    for (std::size_t side = 0; side < 2; ++side)
      pooled.inertia += all.cells_.inertia(cell, side) / masses_.at(side) / 2;
  }
  pooled.starts.push_back(pooled.parts.size());
  for (std::size_t i = 0; i < pooled.parts.size(); ++i) {
    auto& weight = pooled.parts.weights[i];
    weight =
        std::max(weight / masses_.at(pooled.parts.rows[i] % 2), std::numeric_limits<double>::min());
  }
  comm.broadcast(pooled.starts, 0);
  return {gathered(comm, pooled.parts), std::move(pooled.starts), cells_.groups(),
          comm.sum(pooled.inertia)};
}

void SharedCells::archive(Archive& archive, const std::string& name) {
  archive.scalar(name + "/source_mass", masses_[0]);
  archive.scalar(name + "/target_mass", masses_[1]);
  archive.measure(name + "/waiting", waiting_);
  archive.sharded(name + "/cells", cells_.table, cells_.width());
  // A rank's own cells come out as they were, with their tree; several ranks' cells may merge.
  if (archive.loading()) close(Measure::of_dimension(cells_.dimension()));
}

}  // namespace cosink
