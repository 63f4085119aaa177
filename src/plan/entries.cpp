#include "plan/entries.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/cost.hpp"
#include "geometry/partner_tree.hpp"

namespace cosink {

Plan::Plan(PlanSide source, PlanSide target, const Metric& cost, double eps,
           std::function<void()> poll)
    : source_(std::move(source)),
      target_(std::move(target)),
      cost_(cost),
      eps_(eps),
      poll_(std::move(poll)) {}

std::size_t Plan::rows_between_polls() const {
  const auto row_work = (target_.points.size() + 1) * (target_.points.dimension + 8);
  const auto threads = static_cast<std::size_t>(omp_get_max_threads());
  return threads * std::clamp<std::size_t>((1U << 28U) / row_work, 4, 1U << 14U);
}

void Plan::fill(std::span<double> entries) const {
  const auto width = target_.points.size();
  const auto step = rows_between_polls();
  for (std::size_t first = 0; first < source_.points.size(); first += step) {
    const auto end = std::min(first + step, source_.points.size());
#pragma omp parallel for schedule(static) if ((end - first) * width > 20'000)
    for (std::size_t i = first; i < end; ++i) {
      for (std::size_t j = 0; j < width; ++j) {
        const double cost = cost_between(cost_, source_.points[i], target_.points[j]);
        entries[i * width + j] = std::exp((source_.heights[i] + target_.heights[j] - cost) / eps_);
      }
    }
    poll_();
  }
}

void Plan::fill_largest(std::size_t count, std::span<double> entries,
                        std::span<Index> columns) const {
  if (count == 0) return;
  PartnerTree tree(target_.points, cost_);
  tree.set_heights(target_.heights);
  const auto step = rows_between_polls();
  std::vector<Partner> shortlists(count * omp_get_max_threads());
  for (std::size_t first = 0; first < source_.points.size(); first += step) {
    const auto end = std::min(first + step, source_.points.size());
#pragma omp parallel for schedule(guided)
    for (std::size_t i = first; i < end; ++i) {
      const auto best = std::span(shortlists).subspan(count * omp_get_thread_num(), count);
      tree.search(source_.points[i], best);
      std::sort(best.begin(), best.end(), [](auto a, auto b) { return a.row < b.row; });
      for (std::size_t k = 0; k < count; ++k) {
        entries[i * count + k] = std::exp((source_.heights[i] + best[k].score) / eps_);
        columns[i * count + k] = best[k].row;
      }
    }
    poll_();
  }
}

}  // namespace cosink
