#include "solvers/sparse/screen.hpp"

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "core/threads.hpp"
#include "geometry/cost.hpp"
#include "geometry/listed_costs.hpp"
#include "parallel/sharded_softmin.hpp"
#include "softmin/gpu/gpu_device.hpp"
#include "solvers/sparse/collector.hpp"

namespace cosink {
namespace {

/// The kernels' estimate of their rounding is typical, so reaches are widened by a multiple of it.
constexpr double margin_in_roundings = 16;
/// In eps. Single precision serves while the margin adds few partners.
constexpr double widest_single_margin = 1;
/// About a second's work between two polls, as for the softmin.
constexpr double operations_in_a_round = 3e10;
/// The first evens out the threads' work, and the second bounds the copy for the journal.
constexpr int blocks_for_a_thread = 2;
constexpr double most_blocks_in_a_round = 64;

void list_finds(auto& finds, auto array, auto number) {
  array(finds.softmins);
  array(finds.hard_minima);
  array(finds.counts);
  array(finds.starts);
  array(finds.atoms);
  array(finds.scores);
  array(finds.lifts);
  array(finds.receivers);
  array(finds.received);
  array(finds.acquaintance_costs);
  number(finds.transport_cost);
  number(finds.dropped);
}

/// As numbers, for the journal.
void pack_finds(std::size_t block, const Finds& finds, std::vector<double>& numbers) {
  numbers.push_back(static_cast<double>(block));
  list_finds(
      finds,
      [&](const auto& values) {
        numbers.push_back(static_cast<double>(values.size()));
        numbers.insert(numbers.end(), values.begin(), values.end());
      },
      [&](double value) { numbers.push_back(value); });
}

void unpack_finds(const std::vector<double>& numbers, std::vector<Finds>& blocks) {
  for (auto next = numbers.begin(); next != numbers.end();) {
    list_finds(
        blocks.at(static_cast<std::size_t>(*next++)),
        [&](auto& values) {
          const auto size = static_cast<std::ptrdiff_t>(*next++);
          values.assign(next, next + size);
          next += size;
        },
        [&](double& value) { value = *next++; });
  }
}

}  // namespace

/// A block of seekers, on its way through the turns.
struct Screen::Batch {
  std::size_t first;
  std::size_t count;
  std::vector<Shortlist> earlier;  ///< from the turns so far
  std::vector<double> acquaintance_costs;
};

Screen::Screen(Runtime& runtime, const SortedSide& atoms, const Metric& cost, bool same_seekers)
    : runtime_(runtime),
      atoms_(atoms),
      cost_(cost),
      same_seekers_(same_seekers),
      visitors_(atoms, cost) {}

/// Few blocks keep the sums over blocks cheap, and a few thousand rows keep each in the cache.
std::size_t Screen::block_size(std::size_t seekers) {
  constexpr std::size_t least_blocks = 4;
  constexpr std::size_t least_rows = 192;
  constexpr std::size_t most_rows = 2400;
  const auto blocks = least_blocks * (1 + seekers / (least_blocks * most_rows));
  constexpr auto run = PartnerSearch::compact_run;
  return std::max(least_rows, (seekers / blocks / run + 1) * run);
}

/// Returns about what share of the turn's pairs a search will visit.
double Screen::aim(std::size_t turn, const Haul& haul, double eps, const Seekers& seekers) {
  if (visitors_.bring(turn)) {
    search_.reset();
    extent_ = extent_of({}, visitors_.points());
  }
  const auto points = visitors_.points();
  if (points.empty() || seekers.points.empty()) return 0;
  if (!same_seekers_ || seekers_extent_.count == 0) seekers_extent_ = extent_of({}, seekers.points);
  const auto margin_in = [&](Precision precision) {
    return margin_in_roundings * rounding_of(precision, cost_, eps, seekers_extent_, extent_) / eps;
  };
  const bool single = runtime_.precision != Precision::float64 &&
                      margin_in(Precision::float32) <= widest_single_margin;
  const auto precision = single ? Precision::float32 : Precision::float64;
  if (std::exchange(precision_, precision) != precision || !search_) {
    search_ = gpu::load_for_search(*runtime_.device, points, cost_, precision);
    search_remembers_ = same_seekers_ && visitors_.turns() == 1 && search_->keep_to_these_queries();
    const bool costs_are_dear = points.dimension() >= KnownCosts::least_dimension;
    known_.resize(search_remembers_ && costs_are_dear ? seekers.points.size() : 0);
  }
  safe_reaches_.assign(seekers.reaches.begin(), seekers.reaches.end());
  const double margin = margin_in(precision);
  for (auto& reach : safe_reaches_) reach += margin;
  return search_->aim(std::span(haul.heights).subspan(visitors_.first(), points.size()), eps,
                      seekers.points, safe_reaches_);
}

void Screen::meet_acquaintances(const Seekers& seekers, const Halo& invited, Batch& batch) const {
  const auto each = seekers.acquaintances_each();
  batch.acquaintance_costs.resize(batch.count * each);
  for (std::size_t k = 0; k < batch.acquaintance_costs.size(); ++k) {
    const auto place = seekers.acquaintances[batch.first * each + k];
    if (place < 0) continue;
    const auto visitor = invited.place_of(place) - visitors_.first();
    if (visitor < visitors_.points().size())
      batch.acquaintance_costs[k] =
          cost_between(cost_, seekers.points[batch.first + k / each], visitors_.points()[visitor]);
  }
}

/// The last turn gives the block's finds.
Finds Screen::take_turn(bool last, const Problem& problem, const Seekers& seekers, const Haul& haul,
                        Batch& batch) const {
  if (visitors_.points().empty()) return {};
  meet_acquaintances(seekers, *haul.atoms, batch);
  const auto key = static_cast<std::uint64_t>(runtime_.comm.rank()) << 32U | batch.first;
  Collector collector(problem, haul.heights, atoms_.places().total(), seekers, key);
  if (!last) batch.earlier.resize(batch.count);
  Shortlist list;
  search_->search(batch.first, batch.count, [&](std::size_t seeker, auto partners) {
    list.atoms.resize(partners.size());
    list.costs.resize(partners.size());
    const auto offset = static_cast<std::uint32_t>(visitors_.first());
    for (std::size_t k = 0; k < partners.size(); ++k) list.atoms[k] = partners[k] + offset;
    if (known_.empty()) {
      listed_costs(cost_, seekers.points[seeker], visitors_.points(), partners, list.costs);
    } else {
      known_[seeker].look_up(cost_, seekers.points[seeker], visitors_.points(), partners,
                             list.costs);
    }
    if (!batch.earlier.empty()) {
      auto& earlier = batch.earlier[seeker - batch.first];
      list.join(earlier, haul.heights, problem.eps * seekers.reaches[seeker]);
      earlier = last ? Shortlist{} : Shortlist(list);
    }
    // A resumed run has other memories, and must have the same bits.
    if (search_remembers_) list.join({}, haul.heights, problem.eps * seekers.reaches[seeker]);
    if (last) collector.add(seeker, list);
  });
  auto finds = collector.finish();
  if (last) finds.acquaintance_costs = std::move(batch.acquaintance_costs);
  return finds;
}

/// Blocks do not depend on each other, so the bits do not depend on how many a round has.
void Screen::run_round(std::size_t first_block, std::size_t end_block, const Problem& problem,
                       const Seekers& seekers, Haul& haul) {
  const auto count = seekers.points.size();
  const auto size = block_size(count);
  std::vector<Batch> batches;
  for (auto b = first_block; b < end_block; ++b) {
    batches.push_back({b * size, std::min(size, count - b * size)});
    runtime_.comm.meter().pairs +=
        static_cast<double>(batches.back().count) * static_cast<double>(atoms_.places().total());
  }
  const auto turns = visitors_.turns();
  for (std::size_t turn = 0; turn < turns; ++turn) {
    if (turn > 0) runtime_.poll();
    if (turns > 1) aim(turn, haul, problem.eps, seekers);
    runtime_.comm.together([&] {
      if (search_ && !batches.empty())
        search_->prepare(first_block * size,
                         std::min(end_block * size, count) - first_block * size);
      for_each_on_threads(batches.size(), [&](std::size_t k) {
        haul.blocks[first_block + k] =
            take_turn(turn + 1 == turns, problem, seekers, haul, batches[k]);
      });
    });
  }
}

Haul Screen::operator()(const Problem& problem, std::span<const double> heights,
                        const Seekers& seekers) {
  const auto& comm = runtime_.comm;
  auto& journal = runtime_.journal;
  const auto scope = comm.meter().time(&Timings::softmin);
  const auto size = block_size(seekers.points.size());
  Haul haul{std::vector<Finds>((seekers.points.size() + size - 1) / size),
            visitors_.invite(heights, problem.eps, seekers)};
  haul.heights = haul.atoms->fetch(heights);

  double block_operations = aim(0, haul, problem.eps, seekers) *
                            static_cast<double>(size * visitors_.points().size()) *
                            static_cast<double>(atoms_.points.dimension + 12);
  double least_round = blocks_for_a_thread * runtime_.threads;
  auto most_blocks = static_cast<double>(haul.blocks.size());
  comm.merge({}, {block_operations, least_round, most_blocks});
  // Between turns every shortlist of a round is kept, so the round is short.
  const double by_time = std::min(most_blocks_in_a_round, operations_in_a_round / block_operations);
  const auto round =
      static_cast<std::size_t>(std::max(least_round, visitors_.turns() > 1 ? 0 : by_time));

  auto tag = journal.tag(std::array{problem.eps, seekers.negligible, static_cast<double>(round)});
  for (const auto input :
       {heights, seekers.points.coordinates(), seekers.reaches, seekers.most_kept})
    tag = journal.tag(input, tag);
  for (std::size_t first = 0; first < static_cast<std::size_t>(most_blocks); first += round) {
    std::vector<double> numbers;
    if (journal.replay(comm, tag ^ static_cast<Index>(first), numbers)) {
      unpack_finds(numbers, haul.blocks);
      continue;
    }
    const auto end = std::min(first + round, haul.blocks.size());
    run_round(first, end, problem, seekers, haul);
    for (auto b = first; b < end && journal.enabled(); ++b) pack_finds(b, haul.blocks[b], numbers);
    journal.record(tag ^ static_cast<Index>(first), numbers);
    runtime_.poll();
  }
  return haul;
}

}  // namespace cosink
