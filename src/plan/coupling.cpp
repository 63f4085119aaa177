#include "plan/coupling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cosink/errors.hpp"
#include "plan/conditional_plan.hpp"
#include "solvers/kept_mass.hpp"
#include "solvers/level/semi_dual.hpp"
#include "solvers/plan_size.hpp"
#include "solvers/sparse/screen.hpp"
#include "solvers/sparse/whole_side.hpp"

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
  const WholeSide source(runtime.comm, {result.source.points, result.source.weights});
  const WholeSide target(runtime.comm, {result.target.points, result.target.weights});
  const auto potential_at = [&](Side side) {
    return ConditionalPlan(runtime, result, side)
        .evaluate(Quantity::potential, result.atoms(side).points)
        .coordinates;
  };
  const auto f = source.from_shards(potential_at(Side::source));
  const auto heights =
      heights_of(target.from_shards(potential_at(Side::target)), target.log_weights, problem.eps);

  Screen screen(runtime, target.points, problem.cost);
  const std::vector reaches(
      source.size(), std::log(static_cast<double>(target.size()) / (share_beyond_reach * room)));
  const auto partners_of = [&](PointsView points) {
    return screen(problem, heights,
                  {.points = points,
                   .log_weights = source.log_weights,
                   .reaches = std::span(reaches).first(points.size()),
                   .most_kept = target.size(),
                   .negligible = share_to_trim * room,
                   .trims = true});
  };
  Points sample{.dimension = source.points.dimension};
  for (std::size_t i = 0; i < source.size(); i += 1 + source.size() / rows_to_judge_the_size)
    sample.append(source.points.view().slice(i, 1));
  double entries = 0;
  for (const auto& finds : partners_of(sample)) entries += static_cast<double>(finds.atoms.size());
  refuse_dense_plan(entries * static_cast<double>(source.size()) /
                    static_cast<double>(sample.size()));

  Pairs pairs;
  std::size_t i = 0;
  for (auto& block : partners_of(source.points)) {
    const auto finds = std::move(block);
    for (std::size_t k = 0; k < finds.softmins.size(); ++k, ++i) {
      const double log_mass =
          log_masses + source.log_weights[i] + (f[i] - finds.softmins[k]) / problem.eps;
      for (auto p = finds.starts[k]; p < finds.starts[k + 1]; ++p)
        pairs.add(source.atom(i), target.atom(finds.atoms[p]),
                  std::exp(log_mass + finds.scores[p]));
    }
  }
  return pairs;
}

Coupling between_rows(const Communicator& comm, const Result& result, const Pairs& pairs) {
  const auto source_rows = comm.gather_all(result.source.rows);
  const auto target_rows = comm.gather_all(result.target.rows);
  const auto& report = result.report;
  Coupling coupling{.rows = report.source.points + report.source.skipped,
                    .columns = report.target.points + report.target.skipped,
                    .starts = {0}};
  std::vector<std::size_t> ends(coupling.rows + 1);
  for (const auto atom : pairs.sources) ++ends.at(source_rows.at(atom) + 1);
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  std::vector<std::pair<Index, double>> entries(pairs.size());
  for (std::size_t p = 0; p < pairs.size(); ++p)
    entries[ends[source_rows[pairs.sources[p]]]++] = {target_rows.at(pairs.targets[p]),
                                                      pairs.masses[p]};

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

Coupling coupling_of(Runtime& runtime, const Result& result) {
  if (result.exact_plan) return between_rows(runtime.comm, result, *result.exact_plan);
  const auto& report = result.report;
  const auto tolerance = result.options.plan_tol;
  if (!tolerance)
    throw InputError("the coupling needs a solve with --plan-tol (plan_tol), or with --eps 0");
  const bool holds_every_row =
      report.source.atoms == report.source.points && report.target.atoms == report.target.points;
  if (result.options.atoms && result.options.plan.empty() && !holds_every_row)
    throw InputError("the coupling needs every row as an atom: solve again without --atoms");
  const double room =
      std::max(*tolerance - report.marginal_error.value_or(0), least_room * *tolerance) /
      KeptMass::of(report, result.options).factor;
  return between_rows(runtime.comm, result, larger_entries(runtime, result, std::min(room, 1.0)));
}

}  // namespace cosink
