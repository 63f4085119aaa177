#include "compress/local.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "compress/local/cells.hpp"
#include "compress/local/leaf_order.hpp"
#include "core/threads.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// Deep enough for leaves that fit a cache and that share out evenly over the ranks.
TopTree grow_top_tree(const Communicator& comm, const Measure& shard, std::size_t cells) {
  constexpr std::size_t cached_numbers = 20'000;
  constexpr std::size_t sample_per_leaf = 48;
  const auto size = static_cast<std::size_t>(comm.count(shard.size()));
  const auto leaves = std::max<std::size_t>(size * (shard.dimension() + 2) / cached_numbers,
                                            8 * static_cast<std::size_t>(comm.size() - 1));
  const auto depth =
      std::min<int>(14, static_cast<int>(std::bit_width(std::min(leaves, cells - 1))));
  const auto stride = size / (std::max<std::size_t>(sample_per_leaf << depth, 1024)) | 1U;
  std::vector<std::size_t> sample;
  for (auto i = comm.rank() % stride; i < shard.size(); i += stride) {
    if (has_weight(shard, i)) sample.push_back(i);
  }
  return {gathered(comm, shard.select(sample)), depth};
}

/// Sends each rank a run of whole buckets, with about an equal share of the points. The order's
/// sizes are those of all ranks.
Measure deal_buckets(const Communicator& comm, const Measure& shard, const LeafOrder& order,
                     std::span<const Bucket> buckets) {
  const auto total = static_cast<std::size_t>(std::reduce(order.sizes.begin(), order.sizes.end()));
  std::vector<Index> rows(comm.size());
  std::vector<std::size_t> dealt;
  std::size_t before = 0;
  for (const auto& bucket : buckets) {
    const auto members = order.of(bucket);
    dealt.insert(dealt.end(), members.begin(), members.end());
    rows[(before + bucket.size / 2) * rows.size() / total] += std::ssize(members);
    before += bucket.size;
  }
  return exchange(comm, shard.select(dealt), rows);
}

/// Scattered reads cost a cache line each, so this fetches no rows, and no weights that are all
/// equal. Its `rows` are the positions in `measure`.
Measure gather_bucket(const Measure& measure, std::span<const std::size_t> members, bool uniform) {
  constexpr std::size_t ahead = 24;
  const auto width = measure.dimension();
  const double* from = measure.points.coordinates.data();
  Measure bucket{Points::zeros(members.size(), width),
                 std::vector(members.size(), uniform ? measure.weights.front() : 0),
                 {members.begin(), members.end()}};
  double* to = bucket.points.coordinates.data();
  for (std::size_t i = 0; i < members.size(); ++i) {
    const auto later = members[std::min(i + ahead, members.size() - 1)];
    __builtin_prefetch(from + later * width);
    __builtin_prefetch(from + later * width + width - 1);
    for (std::size_t k = 0; k < width; ++k) to[i * width + k] = from[members[i] * width + k];
  }
  for (std::size_t i = 0; !uniform && i < members.size(); ++i)
    bucket.weights[i] = measure.weights[members[i]];
  return bucket;
}

Measure recombine_buckets(const Measure& measure, const LeafOrder& order,
                          std::span<const Bucket> buckets, const Monomials& monomials,
                          std::uint64_t seed) {
  std::vector<Measure> parts(buckets.size());
  const auto& weights = measure.weights;
  const bool uniform =
      !weights.empty() && std::equal(weights.begin() + 1, weights.end(), weights.begin());
  for_each_on_threads(buckets.size(), [&](std::size_t b) {
    parts[b] = recombine_in_cells(gather_bucket(measure, order.of(buckets[b]), uniform),
                                  buckets[b].cells, monomials, {seed, Purpose::recombination, b});
    for (auto& row : parts[b].rows) row = measure.rows[row];
  });
  auto atoms = Measure::of_dimension(measure.dimension());
  atoms.reserve(
      std::accumulate(parts.begin(), parts.end(), std::size_t{0},
                      [](std::size_t sum, const Measure& part) { return sum + part.size(); }));
  for (const auto& part : parts) atoms.append(part);
  return atoms;
}

Measure with_weight(const Measure& measure) {
  std::vector<std::size_t> members;
  for (std::size_t i = 0; i < measure.size(); ++i) {
    if (has_weight(measure, i)) members.push_back(i);
  }
  return measure.select(members);
}

}  // namespace

Measure compress_locally(const Measure& measure, std::size_t atoms, std::uint64_t seed) {
  return compress_locally(Communicator(), measure, static_cast<Index>(atoms), seed);
}

Measure compress_locally(const Communicator& comm, const Measure& shard, Index atoms,
                         std::uint64_t seed) {
  const auto scope = comm.meter().time(&Timings::compression);
  if (comm.count(shard.size()) <= atoms) return rebalanced(comm, with_weight(shard));
  const auto most = static_cast<std::size_t>(atoms);
  // Each rank first comes down to a few times the goal, which bounds what any rank receives.
  const bool too_many = comm.size() > 1 && shard.size() / 4 > most;
  const auto thinned =
      too_many ? compress_locally(shard, 4 * most, subseed(seed, comm.rank())) : Measure{};
  const auto& measure = too_many ? thinned : shard;

  const auto monomials = Monomials::choose(measure.dimension(), most);
  const auto cells = most / monomials.count();
  auto tree = grow_top_tree(comm, measure, cells);
  LeafOrder order(measure, tree);
  comm.reduce(order.sizes, Reduction::sum);
  comm.reduce(order.masses, Reduction::sum);
  const auto buckets = tree.allot(order.sizes, order.masses, cells, monomials);
  if (comm.size() == 1) return recombine_buckets(measure, order, buckets, monomials, seed);
  const auto own = deal_buckets(comm, measure, order, buckets);
  return rebalanced(comm, recombine_buckets(own, LeafOrder(own, tree), buckets, monomials, seed));
}

}  // namespace cosink
