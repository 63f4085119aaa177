/// Screening: which atoms come within a depth of each query's best.
#pragma once

#include "softmin/kernels/pairing.hpp"

namespace cosink::gpu {

COSINK_DEVICE std::uint16_t& mark_of(const Shortlist& list, std::size_t visit, int group,
                                     int seat) {
  return list.marks[(visit * groups_in_a_visit + group) * list.block_queries + seat];
}

/// A block takes one item. Both of its passes run the same instructions up to the comparison, so
/// the best atom is always marked.
template <class Real, class Rule>
struct Sifter {
  static constexpr const char* label = "cosink::sift";
  static constexpr int owned = queries_per_thread(sizeof(Real) == sizeof(float), false);
  using Pairs = Pairing<Real, Rule, owned>;
  using Shared = typename Pairs::Shared;

  Sift job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& tile) const {
    const Shortlist& list = job.list;
    const int item = block.index();
    const typename Pairs::Seat seat(block, static_cast<int>(list.item_blocks[item]));
    // The best so far, or the floor.
    Real levels[owned];
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i) {
      const bool known = job.marking && seat.first_query + i < list.query_count;
      levels[i] = static_cast<Real>(known ? list.floors[seat.first_query + i] : -HUGE_VAL);
    }
    for (auto visit = list.item_starts[item]; visit < list.item_starts[item + 1]; ++visit) {
      COSINK_ROLLED
      for (int group = 0; group < groups_in_a_visit; group += seat.lanes) {
        const auto first = std::size_t{list.tiles[visit]} * sift_atoms + group * lane_atoms;
        Real pairs[owned][lane_atoms] = {};
        Pairs::add_up(job.pairs, block, seat, first, tile, pairs);
        COSINK_UNROLLED
        for (int i = 0; i < owned; ++i) {
          const auto mark = compare(first + seat.lane * lane_atoms, pairs[i], levels[i]);
          if (job.marking) mark_of(list, visit, group + seat.lane, seat.row * owned + i) = mark;
        }
      }
    }
    if (job.marking) return;
    const auto part = static_cast<std::size_t>(item) * seat.lanes + seat.lane;
    COSINK_UNROLLED
    for (int i = 0; i < owned; ++i)
      list.bests[part * list.block_queries + seat.row * owned + i] = levels[i];
  }

 private:
  COSINK_DEVICE std::uint16_t compare(std::size_t first, const Real (&pairs)[lane_atoms],
                                      Real& level) const {
    const Real* heights = static_cast<const Real*>(job.pairs.heights) + first;
    const Real weight = Rule::expands ? 1 : -static_cast<Real>(job.pairs.steepness);
    Real best = level;
    unsigned mark = 0;
    COSINK_UNROLLED
    for (int j = 0; j < lane_atoms; ++j) {
      const Real exponent = heights[j] + weight * Rule::finish(pairs[j]);
      best = larger(best, exponent);
      mark |= exponent >= level ? 1U << j : 0;
    }
    if (!job.marking) level = best;
    return static_cast<std::uint16_t>(mark);
  }
};

COSINK_DEVICE std::size_t entries(const Listing& job) {
  const bool by_query = job.step == Listing::Step::floors || job.step == Listing::Step::totals;
  return by_query ? job.list.query_count
                  : static_cast<std::size_t>(job.list.items) * job.list.block_queries;
}

/// It stays finite in single precision, so that padding and removed atoms are never marked.
COSINK_DEVICE void find_floor(const Shortlist& list, int query) {
  const int block = query / list.block_queries;
  double best = -HUGE_VAL;
  for (auto part = std::size_t{list.block_starts[block]} * list.lanes;
       part < std::size_t{list.block_starts[block + 1]} * list.lanes; ++part)
    best = larger(best, list.bests[part * list.block_queries + query % list.block_queries]);
  const double lowest = best > -FLT_MAX ? -FLT_MAX : best > -DBL_MAX ? best : HUGE_VAL;
  list.floors[query] = larger(best - list.depths[query], lowest);
}

COSINK_DEVICE void add_up_counts(const Shortlist& list, int query) {
  const int block = query / list.block_queries;
  std::uint32_t total = 0;
  for (std::size_t item = list.block_starts[block]; item < list.block_starts[block + 1]; ++item) {
    auto& count = list.counts[item * list.block_queries + query % list.block_queries];
    total += count;
    count = total - count;
  }
  list.totals[query] = total;
}

/// Counts one query's marks in one item, and with `writing` lists their atoms.
COSINK_DEVICE void read_marks(const Shortlist& list, std::size_t entry, bool writing) {
  const auto item = entry / list.block_queries;
  const auto seat = static_cast<int>(entry % list.block_queries);
  const auto query = static_cast<int>(list.item_blocks[item]) * list.block_queries + seat;
  if (query >= list.query_count) return;
  std::size_t next = writing ? list.starts[query] + list.counts[entry] : 0;
  for (auto visit = list.item_starts[item]; visit < list.item_starts[item + 1]; ++visit) {
    for (int group = 0; group < groups_in_a_visit; ++group) {
      auto atom = std::size_t{list.tiles[visit]} * sift_atoms + group * lane_atoms;
      for (unsigned mark = mark_of(list, visit, group, seat); mark != 0; mark >>= 1U, ++atom) {
        if (writing && mark % 2 == 1) list.partners[next] = list.order[atom];
        next += mark % 2;
      }
    }
  }
  if (!writing) list.counts[entry] = static_cast<std::uint32_t>(next);
}

COSINK_DEVICE void compute_entry(const Listing& job, std::size_t entry) {
  if (job.step == Listing::Step::floors) return find_floor(job.list, static_cast<int>(entry));
  if (job.step == Listing::Step::totals) return add_up_counts(job.list, static_cast<int>(entry));
  read_marks(job.list, entry, job.step == Listing::Step::partners);
}

}  // namespace cosink::gpu
