#include "softmin/cpu/partner_memory.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

namespace cosink::cpu {
namespace {

constexpr std::size_t probed_queries = 128;
constexpr std::array shares_of_risers{0.0, 1.0 / 64, 1.0 / 32, 1.0 / 16, 1.0 / 8, 1.0 / 4};
/// In searches of all pairs. Heights move less and less, so a fresh memory would cost little more.
constexpr double most_spent = 1.5;
constexpr double most_spent_at_once = 0.8;

}  // namespace

std::size_t PartnerMemory::entries_for(std::size_t dimension) {
  constexpr std::size_t least_entries = 256;
  return std::max(least_entries, dimension);
}

bool PartnerMemory::pays(std::size_t atoms, std::size_t dimension) {
  // In fewer, most pairs are skipped anyway.
  constexpr std::size_t least_dimension = 16;
  // In the time that a search takes for an axis of a pair.
  constexpr std::size_t time_of_an_entry = 400;
  return dimension >= least_dimension &&
         atoms * dimension >= time_of_an_entry * entries_for(dimension);
}

PartnerMemory::PartnerMemory(std::size_t queries, std::span<const double> heights)
    : rows_(queries), first_heights_(heights.begin(), heights.end()), rises_(heights.size()) {}

bool PartnerMemory::aim(std::span<const double> heights, double eps,
                        std::span<const double> reaches) {
  eps_ = eps;
  reaches_ = reaches;
  for (std::size_t j = 0; j < rises_.size(); ++j)
    rises_[j] = std::isinf(heights[j]) ? heights[j] : heights[j] - first_heights_[j];
  std::vector<double> gaps;
  for (std::size_t probe = 0; probe < probed_queries; ++probe) {
    const auto query = rows_.size() * (2 * probe + 1) / (2 * probed_queries);
    gaps.push_back(least_score(query) - rows_[query].floor);
  }

  auto ranked = rises_;
  std::ranges::sort(ranked, std::greater());
  double least_cost = HUGE_VAL;
  for (const double share : shares_of_risers) {
    const double ceiling =
        ranked[static_cast<std::size_t>(share * static_cast<double>(ranked.size()))];
    const auto failed = std::ranges::count_if(gaps, [&](double gap) { return !(gap > ceiling); });
    const double cost = share + static_cast<double>(failed) / probed_queries;
    if (cost >= least_cost) continue;
    least_cost = cost;
    ceiling_ = ceiling;
  }
  risers_.clear();
  for (std::uint32_t j = 0; j < rises_.size(); ++j) {
    if (rises_[j] > ceiling_) risers_.push_back(j);
  }
  spent_ += least_cost;
  return least_cost < most_spent_at_once && spent_ < most_spent;
}

/// Less the first best.
double PartnerMemory::least_score(std::size_t query) const {
  const auto& row = rows_[query];
  double best = -HUGE_VAL;
  for (const auto [atom, score] : row.entries) best = std::max(best, score + rises_[atom]);
  // The scores are kept in single precision.
  constexpr double rounding = 0x1p-22;
  return best - eps_ * reaches_[query] - rounding * std::abs(row.floor);
}

std::optional<double> PartnerMemory::recall(std::size_t query,
                                            std::vector<std::uint32_t>& partners) const {
  const auto& row = rows_[query];
  const double least = least_score(query);
  if (!(least - row.floor > ceiling_)) return {};
  partners.resize(row.entries.size());
  std::size_t count = 0;
  for (const auto [atom, score] : row.entries) {
    const double rise = rises_[atom];
    partners[count] = atom;
    count += static_cast<std::size_t>(score + rise >= least) &
             static_cast<std::size_t>(rise <= ceiling_);
  }
  partners.resize(count);
  return row.best + least;
}

}  // namespace cosink::cpu
