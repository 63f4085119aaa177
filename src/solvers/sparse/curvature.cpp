#include "solvers/sparse/curvature.hpp"

#include <algorithm>
#include <limits>

#include "core/random.hpp"
#include "solvers/sparse/gpu_pool.hpp"

namespace cosink {
namespace {

/// With this many, conjugate gradients take 5 to 20 steps whatever the size.
constexpr double links_a_column = 5;
/// Each pass spares more of a column's strong links from sampling, and so leaves room for weak
/// ones.
constexpr int passes_for_thresholds = 3;

}  // namespace

void Curvature::clear() {
  for (auto& block : blocks_) {
    block.entries.clear();
    block.rows.clear();
  }
}

void Curvature::add_row(std::size_t block, double mass, std::span<const std::uint32_t> places,
                        std::span<const double> shares, std::span<const double> column_masses,
                        double floor) {
  auto& [entries, rows] = blocks_[block];
  const auto first = entries.size();
  entries.resize(first + places.size());
  Entry* own = entries.data() + first;
  const double floor_by_mass = floor / mass;
  std::size_t kept = 0;
  for (std::size_t k = 0; k < places.size(); ++k) {
    own[kept] = {places[k], static_cast<float>(shares[k])};
    kept += shares[k] > std::min(floor, floor_by_mass * column_masses[places[k]]) ? 1 : 0;
  }
  entries.resize(kept > 1 ? first + kept : first);  // A lone partner links nothing.
  if (kept <= 1) return;
  double sum = 0;
  std::size_t largest = 0;
  for (std::size_t k = 0; k < kept; ++k) {
    sum += own[k].share;
    largest = own[k].share > own[largest].share ? k : largest;
  }
  std::swap(own[0], own[largest]);
  rows.push_back({static_cast<std::uint32_t>(entries.size()), mass, 1 / sum});
}

std::vector<double> Curvature::times(std::span<const double> values) const {
  return pool_->sum_by_column(
      values, [&](std::size_t b, std::span<const double> own, std::span<double> sums) {
        const Entry* entries = blocks_[b].entries.data();
        std::uint32_t first = 0;
        for (const auto& row : blocks_[b].rows) {
          // Offsets from the largest partner keep the digits of a row that has little else.
          const double origin = own[entries[first].place];
          double offset = 0;
          for (auto k = first + 1; k < row.end; ++k)
            offset += entries[k].share * (own[entries[k].place] - origin);
          offset *= row.scale;
          for (auto k = first; k < row.end; ++k)
            sums[entries[k].place] +=
                row.mass * entries[k].share * (own[entries[k].place] - origin - offset);
          first = row.end;
        }
      });
}

std::vector<double> Curvature::diagonal() const {
  if (on_gpu_ != nullptr) return on_gpu_->diagonal();
  const std::vector<double> unused(pool_->own_columns());
  return pool_->sum_by_column(unused, [&](std::size_t b, std::span<const double> /*own*/,
                                          std::span<double> sums) {
    const Entry* entries = blocks_[b].entries.data();
    std::uint32_t first = 0;
    for (const auto& row : blocks_[b].rows) {
      double others = 0;
      for (auto k = first + 1; k < row.end; ++k) {
        others += entries[k].share;
        sums[entries[k].place] += row.mass * entries[k].share * (1 - entries[k].share * row.scale);
      }
      sums[entries[first].place] += row.mass * entries[first].share * others * row.scale;
      first = row.end;
    }
  });
}

/// A row joins all its partners. A star about the largest conducts much as that clique does.
template <class Visit>
void Curvature::each_link(const Visit& visit) const {
  for (std::size_t b = 0; b < blocks_.size(); ++b) {
    const auto& columns = pool_->blocks[b].columns;
    const auto& entries = blocks_[b].entries;
    std::uint32_t first = 0;
    for (const auto& row : blocks_[b].rows) {
      const auto hub = columns[entries[first].place];
      for (auto k = first + 1; k < row.end; ++k)
        visit(Link{hub, columns[entries[k].place], row.mass * entries[k].share});
      first = row.end;
    }
  }
}

/// Each column keeps its links above a threshold, and samples the rest at even steps of their sum.
std::vector<Link> Curvature::links() const {
  if (on_gpu_ != nullptr) return on_gpu_->curvature().links();
  struct Tally {
    double threshold = std::numeric_limits<double>::infinity();
    double rest = 0;
    double above = 0;
  };
  const auto& columns = pool_->columns;
  std::vector<Tally> tallies(columns.size());
  const auto of_all_ranks = [&](double Tally::*field) {
    std::vector<double> values(tallies.size());
    for (std::size_t j = 0; j < values.size(); ++j) values[j] = tallies[j].*field;
    return columns.fetch<double>(columns.add_back(std::move(values)));
  };
  for (int pass = 0; pass < passes_for_thresholds; ++pass) {
    each_link([&](const Link& link) {
      for (auto* tally : {&tallies[link.from], &tallies[link.to]}) {
        const bool above = link.conductance >= tally->threshold;
        tally->above += above ? 1 : 0;
        tally->rest += above ? 0 : link.conductance;
      }
    });
    const auto rest = of_all_ranks(&Tally::rest);
    const auto above = of_all_ranks(&Tally::above);
    for (std::size_t j = 0; j < tallies.size(); ++j)
      tallies[j] = {above[j] < links_a_column ? rest[j] / (links_a_column - above[j])
                                              : tallies[j].threshold};
  }

  Random random(pool_->all_rows + pool_->comm().rank(), Purpose::probes, columns.size());
  for (auto& tally : tallies) tally.rest = random.uniform() * tally.threshold;
  std::vector<Link> links;
  each_link([&](Link link) {
    auto& from = tallies[link.from];
    auto& to = tallies[link.to];
    if (link.conductance >= std::min(from.threshold, to.threshold)) return links.push_back(link);
    from.rest -= link.conductance;
    to.rest -= link.conductance;
    if (from.rest > 0 && to.rest > 0) return;
    for (auto* tally : {&from, &to}) tally->rest += tally->rest > 0 ? 0 : tally->threshold;
    const double odds = link.conductance / from.threshold;
    const double other_odds = link.conductance / to.threshold;
    links.push_back(
        {link.from, link.to, link.conductance / (odds + other_odds - odds * other_odds)});
  });
  return links;
}

}  // namespace cosink
