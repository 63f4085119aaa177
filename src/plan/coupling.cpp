#include "plan/coupling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "cosink/errors.hpp"
#include "plan/conditional_plan.hpp"
#include "solvers/kept_mass.hpp"
#include "solvers/level/semi_dual.hpp"
#include "solvers/plan_size.hpp"
#include "solvers/sparse/screen.hpp"

namespace cosink {
namespace {

/// Of the marginal error that the tolerance leaves room for. What is left out is missing from both
/// marginals, so twice the sum of these is below 1.
constexpr double share_to_trim = 0.4;
constexpr double share_beyond_reach = 0.05;
/// A plan that missed its tolerance is trimmed as if this share of it were left.
constexpr double least_room = 0.05;
constexpr std::size_t rows_to_judge_the_size = 256;

/// The plan's entries, less each row's smallest, which together may hold `room` of its mass.
Pairs larger_entries(Runtime& runtime, const Result& result, double room) {
  const auto problem = problem_of(result.options, result.report.dimension, result.report.eps);
  const double log_masses = std::log(result.source.mass) + std::log(result.target.mass);
  const SortedSide source(runtime.comm, {result.source.points, result.source.weights});
  const SortedSide target(runtime.comm, {result.target.points, result.target.weights});
  const auto potential_at = [&](Side side) {
    return ConditionalPlan(runtime, result, side)
        .evaluate(Quantity::potential, result.atoms(side).points)
        .coordinates;
  };
  const auto f = source.from_shard(potential_at(Side::source));
  const auto heights =
      heights_of(target.from_shard(potential_at(Side::target)), target.log_weights, problem.eps);

  Screen screen(runtime, target, problem.cost);
  const auto columns = target.places().total();
  const std::vector reaches(source.size(),
                            std::log(static_cast<double>(columns) / (share_beyond_reach * room)));
  const auto partners_of = [&](PointsView points) {
    return screen(problem, heights,
                  {.points = points,
                   .log_weights = source.log_weights,
                   .reaches = std::span(reaches).first(points.size()),
                   .negligible = share_to_trim * room,
                   .trims = true});
  };
  const auto stride = 1 + source.places().total() / rows_to_judge_the_size;
  Points sample{.dimension = source.points.dimension};
  for (std::size_t i = 0; i < source.size(); i += stride)
    sample.append(source.points.view().slice(i, 1));
  double entries = 0;
  auto sampled = static_cast<double>(sample.size());
  for (const auto& finds : partners_of(sample).blocks)
    entries += static_cast<double>(finds.atoms.size());
  runtime.comm.merge({entries, sampled});
  refuse_dense_plan(entries * static_cast<double>(source.places().total()) / sampled);

  auto haul = partners_of(source.points);
  const auto sources = source.atoms();
  const auto targets = haul.atoms->fetch<Index>(target.atoms());
  Pairs pairs;
  std::size_t i = 0;
  for (auto& block : haul.blocks) {
    const auto finds = std::move(block);
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++i) {
      const double log_mass =
          log_masses + source.log_weights[i] + (f[i] - finds.softmins[k]) / problem.eps;
      for (auto p = finds.starts[k]; p < finds.starts[k + 1]; ++p)
        pairs.add(sources[i], targets[finds.atoms[p]], std::exp(log_mass + finds.scores[p]));
    }
  }
  return pairs;
}

struct Entry {
  Index row;
  Index column;
  double mass;
};

/// From atoms to the inputs' rows.
std::vector<Entry> entries_of(const Communicator& comm, const Result& result, Pairs pairs) {
  for (const auto& [atoms, rows] : {std::pair{&pairs.sources, &result.source.rows},
                                    std::pair{&pairs.targets, &result.target.rows}}) {
    const Sharding sharding(comm, rows->size());
    if (comm.any(std::ranges::any_of(
            *atoms, [&](Index atom) { return atom < 0 || atom >= sharding.total(); })))
      throw Error("the result's plan names an atom that it does not have");
    const Halo named(sharding, *atoms);
    const auto their_rows = named.fetch<Index>(*rows);
    for (auto& atom : *atoms) atom = their_rows[named.place_of(atom)];
  }
  std::vector<Entry> entries(pairs.size());
  for (std::size_t p = 0; p < pairs.size(); ++p)
    entries[p] = {pairs.sources[p], pairs.targets[p], pairs.masses[p]};
  return entries;
}

Coupling between_rows(const Communicator& comm, const Result& result, Pairs pairs) {
  const auto& report = result.report;
  const Sharding bands(
      comm, even_share(rows_of_input(report, Side::source), comm.rank(), comm.size()).count);
  auto unsorted = delivered(comm, entries_of(comm, result, std::move(pairs)),
                            [&](const Entry& entry) { return bands.owner_of(entry.row); });
  Coupling coupling{.rows = static_cast<Index>(bands.own_count()),
                    .columns = rows_of_input(report, Side::target),
                    .starts = {0}};
  std::vector<std::size_t> ends(coupling.rows + 1);
  for (const auto& entry : unsorted) ++ends.at(entry.row - bands.own_first() + 1);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<Index, double>> entries(unsorted.size());
  for (const auto& entry : std::exchange(unsorted, {}))
    entries[ends[entry.row - bands.own_first()]++] = {entry.column, entry.mass};

  coupling.targets.reserve(entries.size());
  coupling.masses.reserve(entries.size());
  for (Index row = 0; row < coupling.rows; ++row) {
    const auto first = row == 0 ? 0 : ends[row - 1];
    const auto own = std::span(entries).subspan(first, ends[row] - first);
    std::sort(own.begin(), own.end());
    for (const auto& [column, mass] : own) {
      if (std::ssize(coupling.targets) > coupling.starts.back() &&
          coupling.targets.back() == column) {
        coupling.masses.back() += mass;
      } else if (mass > 0) {
        coupling.targets.push_back(column);
        coupling.masses.push_back(mass);
      }
    }
    coupling.starts.push_back(std::ssize(coupling.targets));
  }
  return coupling;
}

}  // namespace

std::vector<Index> starts_in_the_whole(const Communicator& comm, const Coupling& band) {
  std::vector starts(band.starts.begin() + (comm.rank() == 0 ? 0 : 1), band.starts.end());
  const auto before = comm.sum_before(band.starts.back());
  for (auto& start : starts) start += before;
  return starts;
}

Index rows_of_input(const Report& report, Side side) {
  const auto& read = side == Side::source ? report.source : report.target;
  return read.points + read.skipped;
}

void check_plan_has_rows(const Result& result, Side side) {
  if (result.exact_plan) return;
  if (!result.options.plan_tol)
    throw InputError(
        "the plan between rows needs a solve with --plan-tol (plan_tol), or with --eps 0");
  if (side == Side::source && result.report.fresh_draws)
    throw InputError(
        "the source is endless, and so has no rows: use draw, or solve with --samples");
  const auto& read = side == Side::source ? result.report.source : result.report.target;
  if (result.options.atoms && result.options.plan.empty() && read.atoms != read.points)
    throw InputError(
        "the plan between rows needs every row as an atom: solve again without --atoms");
}

Coupling stacked(const Communicator& comm, Coupling band) {
  if (comm.size() == 1) return band;
  band.starts = comm.gather_all(starts_in_the_whole(comm, band));
  band.rows = comm.sum(band.rows);
  band.targets = comm.gather_all(band.targets);
  band.masses = comm.gather_all(band.masses);
  return band;
}

Coupling band_of_coupling(Runtime& runtime, const Result& result) {
  for (const auto side : {Side::source, Side::target}) check_plan_has_rows(result, side);
  if (result.exact_plan) return between_rows(runtime.comm, result, *result.exact_plan);
  const auto& report = result.report;
  const double tolerance = result.options.plan_tol.value();
  const double room =
      std::max(tolerance - report.marginal_error.value_or(0), least_room * tolerance) /
      KeptMass::of(report, result.options).factor;
  return between_rows(runtime.comm, result, larger_entries(runtime, result, std::min(room, 1.0)));
}

}  // namespace cosink
