#include "compress/local.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

#include "compress/known_dimension.hpp"
#include "compress/local/cells.hpp"
#include "compress/local/leaf_order.hpp"
#include "core/threads.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// Deep enough for leaves that fit a cache, that share out evenly over the ranks, and that follow
/// the points closely enough to tell strays.
TopTree grow_top_tree(const Communicator& comm, const Measure& shard, std::size_t cells) {
  constexpr std::size_t cached_numbers = 20'000;
  constexpr std::size_t sample_per_leaf = 48;
  constexpr std::size_t least_leaves = 15;
  const auto size = static_cast<std::size_t>(comm.count(shard.size()));
  const auto leaves = std::max({size * (shard.dimension() + 2) / cached_numbers,
                                8 * static_cast<std::size_t>(comm.size() - 1),
                                std::min(least_leaves, size / sample_per_leaf)});
  const auto depth =
      std::min<int>(14, static_cast<int>(std::bit_width(std::min(leaves, cells - 1))));
  const auto stride = size / (std::max<std::size_t>(sample_per_leaf << depth, 1024)) | 1U;
  // One point at random from each stride, since rows may repeat a pattern.
  Random random(0, Purpose::order, comm.rank());
  std::vector<std::size_t> sample;
  for (std::size_t first = 0; first < shard.size(); first += stride) {
    const auto i = first + random.bits() % stride;
    if (i < shard.size() && has_weight(shard.weights[i])) sample.push_back(i);
  }
  return {gathered(comm, shard.select(sample)), depth};
}

/// How many of `atoms` go to the strays: all of them if they are few, and otherwise more the
/// farther out they lie. 0 if there is no room to set them apart.
std::size_t atoms_for_strays(const LeafOrder& order, std::size_t atoms, std::size_t per_cell,
                             bool among_strays) {
  constexpr double least_share = 1.0 / 16;
  // Halving at every round would leave too little for the farthest.
  const double most_share_for_distance = among_strays ? 0.8 : 0.5;
  const auto& strays = order.strays;
  const double others_mass = std::reduce(order.masses.begin(), order.masses.end());
  const double by_distance = 1 / (1 + std::sqrt(strays.others_inertia / strays.inertia));
  const double share = std::max({least_share, std::fmin(by_distance, most_share_for_distance),
                                 strays.mass / (strays.mass + others_mass)});
  // Half a cell more than one leaves room for the strays' own strays.
  const auto wanted =
      std::max(static_cast<std::size_t>(share * static_cast<double>(atoms)), 3 * per_cell / 2);
  const auto room = atoms - per_cell;
  const auto size = static_cast<std::size_t>(strays.size);
  if (size <= std::min(std::max(wanted, atoms / 8), room)) return size;
  return room < per_cell ? 0 : std::min(wanted, room);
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
  // The fewer instructions a point takes, the more of these loads are under way at once.
  with_known_dimension(width, [&](auto size) {
    for (std::size_t i = 0; i < members.size(); ++i) {
      const auto later = members[std::min(i + ahead, members.size() - 1)];
      __builtin_prefetch(from + later * size);
      __builtin_prefetch(from + later * size + size - 1);
      std::memcpy(to + i * size, from + members[i] * size, size * sizeof(double));
    }
  });
  for (std::size_t i = 0; !uniform && i < members.size(); ++i)
    bucket.weights[i] = measure.weights[members[i]];
  return bucket;
}

Measure with_weight(const Measure& measure) {
  std::vector<std::size_t> members;
  for (std::size_t i = 0; i < measure.size(); ++i) {
    if (has_weight(measure.weights[i])) members.push_back(i);
  }
  return measure.select(members);
}

/// One compression, with this rank's account of it.
struct LocalCompression {
  Monomials monomials;
  /// Whether the measures' `rows` hold the bits of a value for each point, which so travels with
  /// it.
  bool rows_are_values = false;
  Loss loss;
  double noise = 0;  ///< the norm of the cells' changes of Σ weight · value

  Measure compress(const Communicator& comm, const Measure& shard, std::size_t atoms,
                   std::uint64_t seed, bool among_strays = false) {
    if (comm.count(shard.size()) <= static_cast<Index>(atoms)) return with_weight(shard);
    // Each rank first comes down to a few times the goal, which bounds what any rank receives.
    const bool too_many = comm.size() > 1 && shard.size() / 4 > atoms;
    const auto thinned =
        too_many ? compress({}, shard, 4 * atoms, subseed(seed, comm.rank()), among_strays)
                 : Measure{};
    const auto& measure = too_many ? thinned : shard;

    auto tree = grow_top_tree(comm, measure, atoms / monomials.count());
    LeafOrder order(measure, tree, true);
    order.add_up(comm);
    const auto for_strays = atoms_for_strays(order, atoms, monomials.count(), among_strays);
    if (for_strays == 0 && order.strays.size > 0) {
      order = LeafOrder(measure, tree, false);
      order.add_up(comm);
    }
    const auto cells = (atoms - for_strays) / monomials.count();
    const auto buckets = tree.allot(order.sizes, order.masses, cells, monomials);
    const auto own = comm.size() == 1 ? Measure{} : deal_buckets(comm, measure, order, buckets);
    auto kept = comm.size() == 1 ? recombine(measure, order, buckets, seed)
                                 : recombine(own, LeafOrder(own, tree, false), buckets, seed);
    if (for_strays == 0) return kept;
    const auto left = atoms - static_cast<std::size_t>(comm.count(kept.size()));
    kept.append(
        compress(comm, measure.select(order.of_strays()), left, subseed(seed, comm.size()), true));
    return kept;
  }

  Measure recombine(const Measure& measure, const LeafOrder& order, std::span<const Bucket> buckets,
                    std::uint64_t seed) {
    std::vector<Recombined> parts(buckets.size());
    for_each_on_threads(buckets.size(), [&](std::size_t b) {
      const auto members = order.of(buckets[b]);
      std::vector<double> values(rows_are_values ? members.size() : 0);
      for (std::size_t i = 0; i < values.size(); ++i)
        values[i] = std::bit_cast<double>(measure.rows[members[i]]);
      parts[b] = recombine_in_cells(gather_bucket(measure, members, order.equal_weights), values,
                                    buckets[b].cells, monomials, {seed, Purpose::recombination, b});
      for (auto& row : parts[b].atoms.rows) row = measure.rows[row];
    });
    std::size_t size = 0;
    for (const auto& part : parts) size += part.atoms.size();
    auto atoms = Measure::of_dimension(measure.dimension());
    atoms.reserve(size);
    for (const auto& part : parts) {
      atoms.append(part.atoms);
      for (const auto& cell : part.cells) {
        loss.add(cell.radius, cell.reweighting);
        noise = std::hypot(noise, cell.change);
      }
    }
    return atoms;
  }
};

}  // namespace

Measure compress_locally(const Measure& measure, std::size_t atoms, std::uint64_t seed,
                         Loss* loss) {
  return compress_locally(Communicator(), measure, static_cast<Index>(atoms), seed, loss);
}

Measure compress_locally(const Communicator& comm, const Measure& shard, Index atoms,
                         std::uint64_t seed, Loss* loss) {
  const auto scope = comm.meter().time(&Timings::compression);
  const auto most = static_cast<std::size_t>(atoms);
  LocalCompression compression{Monomials::choose(shard.dimension(), most)};
  auto kept = rebalanced(comm, compression.compress(comm, shard, most, seed));
  if (loss != nullptr) loss->add(compression.loss);
  return kept;
}

double decay_of_compression_noise(std::size_t dimension, Index atoms) {
  const auto degree = Monomials::choose(dimension, atoms).degree;
  return 1 + 2.0 * (degree + 1) / static_cast<double>(dimension);
}

double compression_noise(const Communicator& comm, Measure shard, std::span<const double> values,
                         Index atoms, std::uint64_t seed, Loss& loss) {
  const auto scope = comm.meter().time(&Timings::compression);
  const auto most = static_cast<std::size_t>(atoms);
  std::transform(values.begin(), values.end(), shard.rows.begin(),
                 [](double value) { return std::bit_cast<Index>(value); });
  LocalCompression compression{Monomials::choose(shard.dimension(), most), true};
  compression.compress(comm, shard, most, seed);
  loss.add(compression.loss);
  return std::sqrt(comm.sum(compression.noise * compression.noise));
}

}  // namespace cosink
