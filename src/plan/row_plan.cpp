#include "plan/row_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/names.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"
#include "plan/conditional_plan.hpp"
#include "plan/coupling.hpp"

namespace cosink {
namespace {

/// Labels are carried as columns of zeros and ones, so many in one pass over the plan.
constexpr std::size_t labels_in_a_pass = 64;

/// Each kind of draw has its own random numbers, keyed by the draw's place.
enum class Drawn : std::uint64_t { source, partner, for_a_new_point };

double chance_of(std::uint64_t seed, Drawn what, Index place) {
  return Random(subseed(seed, static_cast<std::uint64_t>(what)), Purpose::partners, place)
      .uniform();
}

std::vector<std::size_t> drawn_by_mass(std::vector<double> masses, Index count,
                                       std::uint64_t seed) {
  std::partial_sum(masses.begin(), masses.end(), masses.begin());
  std::vector<std::size_t> places(count);
  for (Index k = 0; k < count; ++k)
    places[k] = place_by_chance(masses, chance_of(seed, Drawn::source, k));
  return places;
}

std::size_t label_count(std::span<const Index> labels) {
  return static_cast<std::size_t>(std::max<Index>(std::ranges::max(labels), -1) + 1);
}

}  // namespace

RowPlan::RowPlan(Runtime& runtime, const Result& result)
    : runtime_(runtime),
      result_(result),
      rows_{runtime.comm.gather_all(result.source.rows),
            runtime.comm.gather_all(result.target.rows)} {
  check_plan_has_rows(result, Side::target);
  if (const auto& own = result.exact_plan) {
    const auto& comm = runtime.comm;
    exact_ = {comm.gather_all(own->sources), comm.gather_all(own->targets),
              comm.gather_all(own->masses)};
  } else {
    implicit_.emplace(runtime, result);
  }
}

void RowPlan::check_count(Side side, std::size_t count, const char* what) const {
  const auto wanted = rows_of_input(result_.report, side);
  runtime_.comm.together([&] {
    if (static_cast<Index>(count) == wanted) return;
    throw InputError(
        fmt::format("there are {} {}, but the {} had {} rows", count, what, name_of(side), wanted));
  });
}

Points RowPlan::sum_at_atoms(Side side, PointsView values) {
  if (implicit_) return implicit_->sum_at(side, values);
  const auto& own = side == Side::source ? exact_.sources : exact_.targets;
  const auto& other = side == Side::source ? exact_.targets : exact_.sources;
  auto sums = Points::zeros(rows(side).size(), values.dimension());
  for (std::size_t p = 0; p < exact_.size(); ++p) {
    for (std::size_t k = 0; k < sums.dimension; ++k)
      sums[own[p]][k] += exact_.masses[p] * values[other[p]][k];
  }
  return sums;
}

Points RowPlan::sum_at(Side side, PointsView values) {
  check_plan_has_rows(result_, Side::source);
  check_count(opposite(side), values.size(), "rows of values");
  Points at_atoms{.dimension = values.dimension()};
  runtime_.comm.together([&] {
    // A row that was skipped, or has no weight, may hold anything.
    for (const auto row : rows(opposite(side))) {
      at_atoms.append(values.slice(row, 1));
      if (std::ranges::all_of(values[row], [](double x) { return std::isfinite(x); })) continue;
      throw InputError(fmt::format("the values, row {}: they must be finite numbers", row + 1));
    }
  });
  const auto sums = sum_at_atoms(side, at_atoms);
  auto by_row = Points::zeros(rows_of_input(result_.report, side), values.dimension());
  for (std::size_t i = 0; i < sums.size(); ++i)
    std::ranges::copy(sums[i], by_row[rows(side)[i]].begin());
  return by_row;
}

Points RowPlan::transitions(std::span<const Index> source_labels,
                            std::span<const Index> target_labels) {
  check_plan_has_rows(result_, Side::source);
  check_count(Side::source, source_labels.size(), "labels");
  check_count(Side::target, target_labels.size(), "labels");
  const auto& sources = rows(Side::source);
  const auto& targets = rows(Side::target);
  auto table = Points::zeros(label_count(source_labels), label_count(target_labels));
  for (std::size_t first = 0; first < table.dimension; first += labels_in_a_pass) {
    auto marks = Points::zeros(targets.size(), std::min(labels_in_a_pass, table.dimension - first));
    for (std::size_t j = 0; j < targets.size(); ++j) {
      const auto column = static_cast<std::size_t>(target_labels[targets[j]]) - first;
      if (column < marks.dimension) marks[j][column] = 1;
    }
    const auto sums = sum_at_atoms(Side::source, marks);
    for (std::size_t i = 0; i < sources.size(); ++i) {
      const auto label = source_labels[sources[i]];
      for (std::size_t k = 0; label >= 0 && k < marks.dimension; ++k)
        table[label][first + k] += sums[i][k];
    }
  }
  return table;
}

/// Sources are drawn by the plan's marginal. Each is then screened once, however often it came up.
RowPairs RowPlan::sample_atoms(Index count, std::uint64_t seed) {
  const auto& comm = runtime_.comm;
  const std::vector ones(rows(Side::target).size(), 1.0);
  const auto sources =
      drawn_by_mass(sum_at_atoms(Side::source, {ones, 1}).coordinates, count, seed);
  std::vector<Index> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index k) { return sources[k]; });

  auto& plan = implicit_.value();
  const auto share = even_share(count, comm.rank(), comm.size());
  Points points{.dimension = result_.report.dimension};
  std::vector<std::size_t> starts;
  std::vector<double> chances;
  for (auto at = share.first; at < share.first + share.count; ++at) {
    if (at == share.first || sources[order[at]] != sources[order[at - 1]]) {
      points.append(plan.points(Side::source).slice(sources[order[at]], 1));
      starts.push_back(chances.size());
    }
    chances.push_back(chance_of(seed, Drawn::partner, order[at]));
  }
  starts.push_back(chances.size());
  const auto partners = comm.gather_all(plan.partners_of(points, starts, chances));
  RowPairs pairs{{sources.begin(), sources.end()}, std::vector<Index>(count)};
  for (Index at = 0; at < count; ++at) pairs.targets[order[at]] = partners[at];
  return pairs;
}

RowPairs RowPlan::sample(Index count, std::uint64_t seed) {
  check_plan_has_rows(result_, Side::source);
  if (count < 0) throw InputError(fmt::format("cannot draw {} pairs", count));
  RowPairs pairs;
  if (!implicit_) {
    for (const auto p : drawn_by_mass(exact_.masses, count, seed)) {
      pairs.sources.push_back(exact_.sources[p]);
      pairs.targets.push_back(exact_.targets[p]);
    }
  } else {
    pairs = sample_atoms(count, seed);
  }
  for (auto& atom : pairs.sources) atom = rows(Side::source)[atom];
  for (auto& atom : pairs.targets) atom = rows(Side::target)[atom];
  return pairs;
}

std::vector<Index> RowPlan::draw(PointsView points, std::uint64_t seed) {
  if (!implicit_) {
    const Points own{1, {result_.target.rows.begin(), result_.target.rows.end()}};
    const auto best = ConditionalPlan(runtime_, result_, Side::source).mean(own, points);
    return {best.coordinates.begin(), best.coordinates.end()};
  }
  auto place = runtime_.comm.sum_before(static_cast<Index>(points.size()));
  std::vector<double> chances(points.size());
  for (auto& chance : chances) chance = chance_of(seed, Drawn::for_a_new_point, place++);
  std::vector<std::size_t> starts(points.size() + 1);
  std::iota(starts.begin(), starts.end(), 0);
  auto partners = implicit_->partners_of(points, starts, chances);
  for (auto& atom : partners) atom = rows(Side::target)[atom];
  return partners;
}

}  // namespace cosink
