#include "solvers/sparse/screen.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/random.hpp"
#include "core/threads.hpp"
#include "core/vectorised.hpp"
#include "geometry/listed_costs.hpp"
#include "parallel/sharded_softmin.hpp"
#include "solvers/sparse/thinning.hpp"

namespace cosink {
namespace {

/// The kernels' estimate of their rounding is typical, so reaches are widened by a multiple of it.
constexpr double margin_in_roundings = 16;
/// In eps. Single precision serves while the margin adds few partners.
constexpr double widest_single_margin = 1;
/// About a second's work between two polls, as for the softmin.
constexpr double operations_in_a_round = 3e10;

void list_finds(auto& finds, auto array, auto number) {
  array(finds.softmins);
  array(finds.hard_minima);
  array(finds.counts);
  array(finds.starts);
  array(finds.atoms);
  array(finds.scores);
  array(finds.receivers);
  array(finds.received);
  number(finds.transport_cost);
  number(finds.dropped);
}

/// As numbers, for the journal and for the other ranks.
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

/// One thread's work on one block.
class Screen::Collector {
 public:
  Collector(const Problem& problem, PointsView atoms, std::span<const double> heights,
            const Seekers& seekers, std::size_t first)
      : problem_(problem),
        atoms_(atoms),
        heights_(heights),
        seekers_(seekers),
        random_(atoms.size(), Purpose::probes, first) {
    if (received_.size() < atoms.size()) received_.resize(atoms.size());
  }

  void add(std::size_t seeker, std::span<const std::uint32_t> partners) {
    const auto count = partners.size();
    for (auto* buffer : {&costs_, &scores_, &shares_}) buffer->resize(count);
    listed_costs(problem_.cost, seekers_.points[seeker], atoms_, partners, costs_);
    const auto [softmin, hard_minimum, best_share, mean_cost] = normalise(partners);
    const double mass = Problem::mass_from_log(seekers_.log_weights[seeker] +
                                               problem_.source().log_growth(softmin));

    finds_.softmins.push_back(softmin);
    finds_.hard_minima.push_back(hard_minimum);
    finds_.counts.push_back(static_cast<std::uint32_t>(count));
    finds_.transport_cost += mass * mean_cost;
    const auto beyond = static_cast<double>(atoms_.size() - count);
    finds_.dropped += mass * beyond * best_share * std::exp(-seekers_.reaches[seeker]);
    double* received = received_.data();
    for (std::size_t k = 0; k < count; ++k) {
      if (received[partners[k]] == 0) finds_.receivers.push_back(partners[k]);
      received[partners[k]] += std::max(mass * shares_[k], std::numeric_limits<double>::min());
    }
    if (seekers_.trims)
      trim({partners, shares_, scores_}, seekers_.negligible, finds_.atoms, finds_.scores);
    else if (seekers_.most_kept > 0)
      thin({partners, shares_, scores_}, seekers_.most_kept, seekers_.negligible, random_.uniform(),
           finds_.atoms, finds_.scores);
    finds_.starts.push_back(static_cast<std::uint32_t>(finds_.atoms.size()));
  }

  Finds finish() {
    for (const auto atom : finds_.receivers)
      finds_.received.push_back(std::exchange(received_[atom], 0));
    finds_.atoms.shrink_to_fit();
    finds_.scores.shrink_to_fit();
    return std::move(finds_);
  }

  ~Collector() {
    for (const auto atom : finds_.receivers) received_[atom] = 0;
  }

 private:
  struct Totals {
    double softmin;
    double hard_minimum;
    double best_share;
    double mean_cost;
  };

  COSINK_VECTORISED Totals normalise(std::span<const std::uint32_t> partners) {
    const auto count = partners.size();
    const double* costs = costs_.data();
    double* scores = scores_.data();
    double* shares = shares_.data();
    for (std::size_t k = 0; k < count; ++k) scores[k] = heights_[partners[k]] - costs[k];
    double best = -std::numeric_limits<double>::infinity();
#pragma omp simd reduction(max : best)
    for (std::size_t k = 0; k < count; ++k) best = scores[k] > best ? scores[k] : best;
    const double rate = 1 / problem_.eps;
    for (std::size_t k = 0; k < count; ++k) shares[k] = scores[k] = (scores[k] - best) * rate;
    exponentiate(shares_);
    double sum = 0;
    double cost = 0;
#pragma omp simd reduction(+ : sum, cost)
    for (std::size_t k = 0; k < count; ++k) {
      sum += shares[k];
      cost += shares[k] * costs[k];
    }
    const double log_sum = std::log(sum);
    const double best_share = 1 / sum;
    for (std::size_t k = 0; k < count; ++k) {
      shares[k] *= best_share;
      scores[k] -= log_sum;
    }
    return {-best - problem_.eps * log_sum, -best, best_share, cost * best_share};
  }

  /// All 0 between blocks. Clearing a number for each atom would cost more than a block.
  static inline thread_local std::vector<double> received_;

  const Problem& problem_;
  PointsView atoms_;
  std::span<const double> heights_;
  const Seekers& seekers_;
  Random random_;
  std::vector<double> costs_;
  std::vector<double> scores_;
  std::vector<double> shares_;
  Finds finds_;
};

Screen::Screen(Runtime& runtime, PointsView atoms, const Metric& cost)
    : runtime_(runtime), atoms_(atoms), cost_(cost), extent_(extent_of({}, atoms)) {}

/// Few blocks keep the sums over blocks cheap, and a few thousand rows keep each in the cache.
std::size_t Screen::block_size(std::size_t seekers) {
  constexpr std::size_t least_blocks = 4;
  constexpr std::size_t least_rows = 192;
  constexpr std::size_t most_rows = 2400;
  const auto blocks = least_blocks * (1 + seekers / (least_blocks * most_rows));
  constexpr auto run = PartnerSearch::compact_run;
  return std::max(least_rows, (seekers / blocks / run + 1) * run);
}

double Screen::aim(std::span<const double> heights, double eps, const Seekers& seekers) {
  const auto extent = extent_of({}, seekers.points);
  const auto margin_in = [&](Precision precision) {
    return margin_in_roundings * rounding_of(precision, cost_, eps, extent, extent_) / eps;
  };
  const bool single = runtime_.precision != Precision::float64 &&
                      margin_in(Precision::float32) <= widest_single_margin;
  const auto precision = single ? Precision::float32 : Precision::float64;
  if (std::exchange(precision_, precision) != precision)
    search_ = open_partner_search(atoms_, cost_, precision);
  safe_reaches_.assign(seekers.reaches.begin(), seekers.reaches.end());
  const double margin = margin_in(precision);
  for (auto& reach : safe_reaches_) reach += margin;
  return search_->aim(heights, eps, seekers.points, safe_reaches_);
}

std::vector<Finds> Screen::operator()(const Problem& problem, std::span<const double> heights,
                                      const Seekers& seekers) {
  const auto& comm = runtime_.comm;
  auto& journal = runtime_.journal;
  const auto scope = comm.meter().time(&Timings::softmin);
  const auto count = seekers.points.size();
  const auto size = block_size(count);
  const auto ranks = static_cast<std::size_t>(comm.size());
  const double block_pairs = static_cast<double>(size) * static_cast<double>(atoms_.size());
  const double block_operations = comm.max(aim(heights, problem.eps, seekers)) * block_pairs *
                                  static_cast<double>(atoms_.dimension() + 12);
  constexpr double most_blocks_in_a_round = 64;  // Bounds the copies for the journal and the ranks.
  const auto round_size =
      2 * ranks *
      static_cast<std::size_t>(std::clamp(operations_in_a_round / block_operations / 2, 1.0,
                                          most_blocks_in_a_round / 2));

  const std::array settings{problem.eps, static_cast<double>(seekers.most_kept),
                            seekers.negligible};
  auto tag = journal.tag(settings);
  for (const auto input : {heights, seekers.points.coordinates(), seekers.reaches})
    tag = journal.tag(input, tag);

  std::vector<Finds> blocks((count + size - 1) / size);
  for (std::size_t round = 0; round < blocks.size(); round += round_size) {
    std::vector<std::size_t> own;
    for (auto b = round + comm.rank(); b < std::min(round + round_size, blocks.size()); b += ranks)
      own.push_back(b);
    std::vector<double> numbers;
    const bool replayed = journal.replay(comm, tag + static_cast<Index>(round), numbers);
    if (!replayed) {
      comm.together([&] {
        for_each_on_threads(own.size(), [&](std::size_t k) {
          const auto first = own[k] * size;
          Collector collector(problem, atoms_, heights, seekers, first);
          search_->search(
              first, std::min(size, count - first),
              [&](std::size_t seeker, auto partners) { collector.add(seeker, partners); });
          blocks[own[k]] = collector.finish();
        });
      });
      for (const auto b : own) {
        comm.meter().pairs += static_cast<double>(blocks[b].softmins.size() * atoms_.size());
        if (ranks > 1 || journal.enabled()) pack_finds(b, blocks[b], numbers);
      }
      journal.record(tag + static_cast<Index>(round), numbers);
      runtime_.poll();
    }
    if (ranks > 1 || replayed) unpack_finds(comm.gather_all(numbers), blocks);
  }
  return blocks;
}

}  // namespace cosink
