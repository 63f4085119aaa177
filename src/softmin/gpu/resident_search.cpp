#include "softmin/gpu/resident_search.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <string_view>
#include <utility>

#include "core/threads.hpp"
#include "softmin/gpu/shapes.hpp"

namespace cosink::gpu {
namespace {

/// A launch's marks take a bit a pair, so this keeps them to 128 MB.
constexpr std::size_t most_pairs_in_a_launch = std::size_t{1} << 30U;
/// Enough to make an item's own results cheap, and few enough to keep the last blocks short.
constexpr std::size_t most_visits_in_an_item = 64;
/// With fewer atoms, a block of queries could skip hardly a tile.
constexpr std::size_t least_atoms_for_a_tree = 16 * sift_atoms;

std::optional<PartnerTree> tree_for(PointsView atoms, const Metric& cost) {
  if (atoms.dimension() > PartnerTree::most_slanted_dimensions ||
      atoms.size() < least_atoms_for_a_tree)
    return std::nullopt;
  return PartnerTree(atoms, cost);
}

Points in_order_of(const std::optional<PartnerTree>& tree, PointsView atoms) {
  Points sorted{.dimension = atoms.dimension()};
  if (!tree) return sorted;
  for (const auto row : tree->order()) sorted.append(atoms.slice(row, 1));
  return sorted;
}

std::size_t hash_of(PointsView points) {
  const auto numbers = points.coordinates();
  return std::hash<std::string_view>()(
      {reinterpret_cast<const char*>(numbers.data()), numbers.size_bytes()});
}

}  // namespace

ResidentSearch::ResidentSearch(std::shared_ptr<Workspace> workspace, PointsView atoms,
                               const Metric& cost, bool single)
    : work_(std::move(workspace)),
      tree_(tree_for(atoms, cost)),
      sorted_(in_order_of(tree_, atoms)),
      residents_(*work_, tree_ ? sorted_.view() : atoms, cost, single),
      block_queries_(sift_queries(single, work_->queue->capacity())) {}

double ResidentSearch::aim(std::span<const double> heights, double eps, PointsView queries,
                           std::span<const double> reaches) {
  // The rows are the same in every screening of a level, and stay on the device.
  const auto hash = hash_of(queries);
  const auto held = residents_.queries().coordinates();
  if (std::exchange(queries_hash_, hash) != hash || held.data() != queries.coordinates().data())
    residents_.set_queries(queries);
  reaches_ = reaches;
  has_depths_ = false;
  if (!tree_) {
    residents_.set_heights(heights, eps);
    return 1;
  }
  tree_->set_heights(heights);
  std::vector<double> sorted(heights.size());
  for (std::size_t j = 0; j < sorted.size(); ++j) sorted[j] = heights[tree_->order()[j]];
  residents_.set_heights(sorted, eps);

  constexpr std::size_t probes = 8;
  std::size_t tiles = 0;
  for (std::size_t probe = 0; probe < probes && !queries.empty(); ++probe) {
    const auto first = queries.size() * probe / probes / block_queries_ * block_queries_;
    tiles += tiles_near(first, std::min(block_queries_, queries.size() - first)).size();
  }
  return std::min(
      1.0, static_cast<double>(tiles * sift_atoms) / static_cast<double>(probes * sorted.size()));
}

ResidentSearch::Tiles ResidentSearch::tiles_near(std::size_t first, std::size_t count) const {
  Tiles tiles;
  if (!tree_) {
    tiles.resize((residents_.frame().atoms().size() + sift_atoms - 1) / sift_atoms);
    std::iota(tiles.begin(), tiles.end(), 0);
    return tiles;
  }
  const auto ball =
      ball_around(residents_.queries().slice(first, count), residents_.frame().cost());
  const auto reaches = reaches_.subspan(first, count);
  const double depth = *std::max_element(reaches.begin(), reaches.end()) * residents_.frame().eps();
  std::vector<std::size_t> leaves;
  tree_->leaves_near(ball.centre, ball.radius, depth, leaves);
  for (const auto leaf : leaves) tiles.push_back(leaf * PartnerTree::leaf_size / sift_atoms);
  std::sort(tiles.begin(), tiles.end());
  tiles.erase(std::unique(tiles.begin(), tiles.end()), tiles.end());
  return tiles;
}

void ResidentSearch::prepare(std::size_t first, std::size_t count) {
  if (!has_depths_) {
    work_->fill(work_->room<double>(depths_, reaches_.size()), reaches_.size(),
                [&](std::size_t i) { return std::numbers::log2e * reaches_[i]; });
  }
  has_depths_ = true;
  if (order_.as() == nullptr) {
    const auto atoms = residents_.frame().atoms().size();
    work_->fill(work_->room<std::uint32_t>(order_, atoms), atoms,
                [&](std::size_t j) { return tree_ ? tree_->order()[j] : j; });
  }
  // Whole blocks, so that the tiles which a query visits do not depend on the caller's rounds.
  const auto blocks_to_end = (first + count + block_queries_ - 1) / block_queries_;
  first_ = first -= first % block_queries_;
  count = std::min(blocks_to_end * block_queries_, reaches_.size()) - first;
  starts_.assign(1, 0);
  partners_.clear();

  std::vector<Tiles> blocks((count + block_queries_ - 1) / block_queries_);
  for_each_on_threads(blocks.size(), [&](std::size_t b) {
    blocks[b] = tiles_near(first + b * block_queries_,
                           std::min(block_queries_, count - b * block_queries_));
  });
  for (std::size_t begin = 0, end = 0; begin < blocks.size(); begin = end) {
    for (std::size_t pairs = 0; end < blocks.size() && pairs < most_pairs_in_a_launch; ++end)
      pairs += blocks[end].size() * sift_atoms * block_queries_;
    list_partners(std::span(blocks).subspan(begin, end - begin), first + begin * block_queries_,
                  std::min(end * block_queries_, count) - begin * block_queries_);
  }
}

/// Cuts the blocks' visits into items, and makes room for what the kernels find.
Shortlist ResidentSearch::send_visits(std::span<const Tiles> blocks, std::size_t first,
                                      std::size_t count) {
  auto& work = *work_;
  const auto capacity = work.queue->capacity();
  Tiles tiles;
  for (const auto& own : blocks) tiles.insert(tiles.end(), own.begin(), own.end());
  const auto run =
      std::clamp<std::size_t>(tiles.size() / capacity.blocks, 1, most_visits_in_an_item);
  Tiles block_starts{0};
  Tiles item_blocks;
  Tiles item_starts{0};
  for (std::uint32_t b = 0; b < blocks.size(); ++b) {
    for (std::size_t done = 0; done < blocks[b].size(); done += run) {
      item_blocks.push_back(b);
      item_starts.push_back(item_starts.back() + std::min(run, blocks[b].size() - done));
    }
    block_starts.push_back(item_blocks.size());
  }
  const int lanes = wide_lanes(capacity.threads);
  const auto seats = item_blocks.size() * block_queries_;
  return {
      .query_count = static_cast<int>(count),
      .block_queries = static_cast<int>(block_queries_),
      .lanes = lanes,
      .items = static_cast<int>(item_blocks.size()),
      .block_starts = work.send(block_starts_, block_starts),
      .item_blocks = work.send(item_blocks_, item_blocks),
      .item_starts = work.send(item_starts_, item_starts),
      .tiles = work.send(tiles_, tiles),
      .order = order_.as<std::uint32_t>(),
      .depths = depths_.as<double>() + first,
      .bests = work.room<double>(bests_, seats * lanes),
      .floors = work.room<double>(floors_, count),
      .marks = work.room<std::uint16_t>(marks_, tiles.size() * groups_in_a_visit * block_queries_),
      .counts = work.room<std::uint32_t>(counts_, seats),
      .totals = work.room<std::uint32_t>(totals_, count)};
}

void ResidentSearch::list_partners(std::span<const Tiles> blocks, std::size_t first,
                                   std::size_t count) {
  auto& queue = *work_->queue;
  auto pairs = residents_.from(residents_.send(), first);
  pairs.query_count = static_cast<int>(count);
  auto list = send_visits(blocks, first, count);
  if (list.items == 0) return starts_.resize(starts_.size() + count, partners_.size());
  queue.launch(Sift{pairs, list, false}, 0);
  queue.launch(Listing{Listing::Step::floors, list}, 0);
  queue.launch(Sift{pairs, list, true}, 0);
  queue.launch(Listing{Listing::Step::counts, list}, 0);
  queue.launch(Listing{Listing::Step::totals, list}, 0);

  const auto before = partners_.size();
  for (const auto total : work_->fetch(list.totals, count))
    starts_.push_back(starts_.back() + total);
  const auto own_starts = std::span(starts_).last(count + 1);
  const auto found = starts_.back() - before;
  if (found == 0) return;
  auto* starts = work_->room<std::size_t>(device_starts_, count);
  work_->fill(starts, count, [&](std::size_t i) { return own_starts[i] - before; });
  list.starts = starts;
  list.partners = work_->room<std::uint32_t>(device_partners_, found);
  queue.launch(Listing{Listing::Step::partners, list}, 0);
  const auto partners = work_->fetch(list.partners, found);
  partners_.insert(partners_.end(), partners.begin(), partners.end());
}

void ResidentSearch::search(std::size_t first, std::size_t count, const Visit& visit) const {
  for (auto query = first; query < first + count; ++query) {
    const auto start = starts_.at(query - first_);
    visit(query, std::span(partners_).subspan(start, starts_.at(query - first_ + 1) - start));
  }
}

}  // namespace cosink::gpu
