#include "solvers/partner_walk.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "compress/lanes.hpp"
#include "core/threads.hpp"
#include "core/vectorised.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/listed_costs.hpp"
#include "parallel/sharded_softmin.hpp"

namespace cosink {
namespace {

/// A listed pair costs about as much as so many pairs of a softmin; see `forecast_for`.
constexpr std::size_t pairs_for_a_listed_one = 20;
constexpr std::size_t points_in_a_run = 4 * PartnerSearch::compact_run;
/// A caller may keep a sum for each atom in each lane: 8 MB in all, unless that starves the
/// threads.
constexpr std::size_t sums_of_all_lanes = std::size_t{1} << 20U;
constexpr std::size_t least_lanes = 16;
/// About a second.
constexpr double work_between_polls = 3e10;
/// The kernels' estimate of their rounding is typical, so the reach is widened by a multiple of it.
constexpr double roundings_to_widen_by = 16;
/// Beyond this no tile of points is compact, so sorting them gains nothing.
constexpr std::size_t most_sorted_dimensions = 16;

std::vector<std::size_t> neighbourly_order(PointsView points) {
  if (points.dimension() <= most_sorted_dimensions && !points.empty())
    return KdTree(points, PartnerSearch::compact_run).order();
  std::vector<std::size_t> order(points.size());
  std::iota(order.begin(), order.end(), 0);
  return order;
}

Points in_order(PointsView points, std::span<const std::size_t> order) {
  Points chosen{.dimension = points.dimension()};
  chosen.coordinates.reserve(order.size() * points.dimension());
  for (const auto row : order) chosen.append(points.slice(row, 1));
  return chosen;
}

/// Returns the softmin.
COSINK_INLINED double scores_to_shares(std::span<double> scores, double eps) {
  const double best = range_in_lanes(scores).highest;
  for (auto& score : scores) score = (score - best) / eps;
  exponentiate(scores);
  const double sum = std::reduce(scores.begin(), scores.end());
  for (auto& share : scores) share /= sum;
  return -best - eps * std::log(sum);
}

/// Single precision serves while its margin, in eps, is below 1 and so adds few partners.
std::pair<Precision, double> search_precision(Precision asked, const Metric& cost, double eps,
                                              const Extent& points, const Extent& atoms) {
  const auto with_margin = [&](Precision precision) {
    return std::pair{
        precision, roundings_to_widen_by * rounding_of(precision, cost, eps, points, atoms) / eps};
  };
  const auto single = with_margin(Precision::float32);
  return asked != Precision::float64 && single.second <= 1 ? single
                                                           : with_margin(Precision::float64);
}

}  // namespace

Runtime on_its_own(Runtime& runtime) {
  auto single = runtime.alone();
  if (runtime.comm.size() == 1) single.poll = [&runtime] { runtime.poll(); };
  return single;
}

PartnerWalk::PartnerWalk(Runtime& runtime, PointsView atoms, const Metric& cost, double eps,
                         double negligible)
    : alone_(on_its_own(runtime)),
      cost_(cost),
      eps_(eps),
      reach_(std::log(static_cast<double>(atoms.size()) / negligible)),
      order_(neighbourly_order(atoms)),
      atoms_(in_order(atoms, order_)),
      extent_(extent_of({}, atoms)),
      heights_(atoms.size()) {}

std::size_t PartnerWalk::lanes_for(std::size_t points) const {
  return std::min(std::max(least_lanes, sums_of_all_lanes / atoms_.size()),
                  1 + points / points_in_a_run);
}

double PartnerWalk::aim(std::span<const double> heights, PointsView points) {
  for (std::size_t j = 0; j < heights_.size(); ++j) heights_[j] = heights[order_[j]];
  const auto [precision, margin] =
      search_precision(alone_.precision, cost_, eps_, extent_of({}, points), extent_);
  if (std::exchange(precision_, precision) != precision)
    search_ = open_partner_search(atoms_, cost_, precision);
  reaches_.assign(points.size(), reach_ + margin);
  return search_->aim(heights_, eps_, points, reaches_);
}

bool PartnerWalk::pays(std::span<const double> heights, PointsView points) {
  if (points.empty()) return true;
  std::vector<std::size_t> chosen;
  for (std::size_t i = 0; i < points.size(); i += 1 + points.size() / PartnerSearch::compact_run)
    chosen.push_back(i);
  const auto probes = in_order(points, chosen);
  aim(heights, probes);
  std::size_t pairs = 0;
  search_->search(0, probes.size(), [&](std::size_t, auto atoms) { pairs += atoms.size(); });
  return pairs_for_a_listed_one * pairs < probes.size() * atoms_.size();
}

void PartnerWalk::walk(std::span<const double> heights, PointsView points, const Visit& visit) {
  if (points.empty()) return;
  const auto scope = alone_.comm.meter().time(&Timings::softmin);
  const auto order = neighbourly_order(points);
  const auto sorted = in_order(points, order);
  const auto lanes = lanes_for(points.size());
  const double work_a_run = aim(heights, sorted) * points_in_a_run *
                            static_cast<double>(atoms_.size() * (atoms_.dimension + 12));
  const auto turn = lanes * points_in_a_run;
  const auto round =
      turn * (1 + static_cast<std::size_t>(work_between_polls /
                                           (1 + work_a_run * static_cast<double>(lanes))));
  for (std::size_t first = 0; first < points.size(); first += round) {
    const auto end = std::min(first + round, points.size());
    for_each_on_threads(lanes, [&](std::size_t lane) {
      std::vector<double> shares;
      std::vector<std::uint32_t> atoms;
      const auto show = [&](std::size_t i, std::span<const std::uint32_t> places) {
        shares.resize(places.size());
        atoms.resize(places.size());
        listed_costs(cost_, sorted[i], atoms_, places, shares);
        for (std::size_t k = 0; k < places.size(); ++k) {
          shares[k] = heights_[places[k]] - shares[k];
          atoms[k] = static_cast<std::uint32_t>(order_[places[k]]);
        }
        const double softmin = vectorised([&] { return scores_to_shares(shares, eps_); });
        visit({order[i], lane, softmin, atoms, shares});
      };
      for (auto run = first + lane * points_in_a_run; run < end; run += turn)
        search_->search(run, std::min(points_in_a_run, end - run), show);
    });
    alone_.comm.meter().pairs += static_cast<double>((end - first) * atoms_.size());
    alone_.poll();
  }
}

}  // namespace cosink
