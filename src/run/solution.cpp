#include "cosink/solution.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string_view>

#include "cosink/errors.hpp"
#include "plan/anchored_potential.hpp"
#include "plan/conditional_plan.hpp"
#include "plan/coupling.hpp"
#include "plan/debiased_potential.hpp"
#include "plan/roughness.hpp"
#include "run/solution_state.hpp"
#include "storage/result_file.hpp"

namespace cosink {
namespace {

void check_finite_rows(PointsView rows, std::string_view name) {
  const auto numbers = rows.coordinates();
  const auto bad =
      std::find_if(numbers.begin(), numbers.end(), [](double x) { return !std::isfinite(x); });
  if (bad == numbers.end()) return;
  const auto position = static_cast<std::size_t>(bad - numbers.begin());
  throw InputError(fmt::format("{}, row {}, column {}: {} is not a finite number", name,
                               position / rows.dimension() + 1, position % rows.dimension() + 1,
                               *bad));
}

void check_coordinates(PointsView points, std::size_t dimension, std::string_view name) {
  if (points.dimension() != dimension) {
    throw InputError(fmt::format("{} have {} coordinates, but the solution has {}", name,
                                 points.dimension(), dimension));
  }
  check_finite_rows(points, name);
}

void check_partners(const Atoms& partners, PointsView values, std::size_t dimension) {
  check_coordinates(partners.points, dimension, "the partners");
  const auto count = partners.points.size();
  if (partners.weights.size() != count || partners.potential.size() != count) {
    throw InputError("each partner needs a weight and a potential");
  }
  if (values.size() != count || values.dimension() == 0) {
    throw InputError(
        fmt::format("there are {} rows of values for {} points", values.size(), count));
  }
  check_finite_rows(values, "the values");
  check_finite_rows({partners.potential, 1}, "the partners' potential");
  check_finite_rows({partners.weights, 1}, "the weights");
  if (std::any_of(partners.weights.begin(), partners.weights.end(),
                  [](double weight) { return weight < 0; })) {
    throw InputError("the weights must not be negative");
  }
}

bool has_mass(const Atoms& atoms) {
  return std::any_of(atoms.weights.begin(), atoms.weights.end(),
                     [](double weight) { return weight > 0; });
}

}  // namespace

Points Solution::State::scaled(PointsView points) const {
  Points copy;
  runtime->comm.together([&] { copy = units().scaled(points); });
  return copy;
}

void Solution::State::warn_if_rough() const {
  const auto warning = roughness_of(result.report, result.options);
  if (!warning.empty()) runtime->notice(warning);
}

Points Solution::State::evaluate(ConditionalPlan& plan, Quantity what, Side side,
                                 PointsView points) const {
  if (what == Quantity::map || what == Quantity::gradient) warn_if_rough();
  const auto given = points;
  const auto copy = units().rescales() ? scaled(points) : Points{};
  if (units().rescales()) points = copy;
  auto results = what == Quantity::debiased_potential
                     ? debiased_potential(*runtime, result, side, points)
                 : what == Quantity::potential && side == Side::target && result.report.fresh_draws
                     ? anchored_potential(*runtime, result, points)
                     : plan.evaluate(what, points);
  units().restore(what, results, given);
  return results;
}

RowPlan& Solution::State::between_rows() {
  if (!row_plan) row_plan = std::make_shared<RowPlan>(*runtime, result);
  warn_if_rough();
  return *row_plan;
}

Solution::Solution(std::shared_ptr<State> state) : state_(std::move(state)) {}

Solution Solution::load(const std::string& path, const Compute& compute, const Context& context) {
  auto runtime = std::make_shared<Runtime>(compute, context);
  auto result = read_result(path, runtime->comm);
  return Solution(std::make_shared<State>(
      State{std::move(runtime), std::move(result), path, context.on_progress}));
}

void Solution::save(const std::string& path) const {
  write_result(path, state_->result, state_->runtime->comm);
}

const Report& Solution::report() const { return state_->result.report; }

const Options& Solution::options() const { return state_->result.options; }

const Atoms& Solution::atoms(Side side) const {
  if (!state_->units().rescales()) return state_->result.atoms(side);
  auto& unscaled = state_->unscaled.at(static_cast<std::size_t>(side));
  if (!unscaled) {
    unscaled = state_->result.atoms(side);
    state_->units().restore(Quantity::map, unscaled->points);
  }
  return *unscaled;
}

Points Solution::evaluate(Quantity what, PointsView points, Side side) const {
  auto& runtime = *state_->runtime;
  runtime.comm.together([&] { check_coordinates(points, report().dimension, "the points"); });
  const ThreadScope threads(runtime.threads);
  ConditionalPlan plan(runtime, state_->result, side);
  return state_->evaluate(plan, what, side, points);
}

Coupling Solution::coupling() const {
  const ThreadScope threads(state_->runtime->threads);
  auto coupling =
      stacked(state_->runtime->comm, band_of_coupling(*state_->runtime, state_->result));
  state_->warn_if_rough();
  return coupling;
}

Points Solution::push(PointsView values) const {
  const ThreadScope threads(state_->runtime->threads);
  return state_->between_rows().sum_at(Side::target, values);
}

Points Solution::pull(PointsView values) const {
  const ThreadScope threads(state_->runtime->threads);
  return state_->between_rows().sum_at(Side::source, values);
}

Points Solution::transitions(std::span<const Index> source_labels,
                             std::span<const Index> target_labels) const {
  const ThreadScope threads(state_->runtime->threads);
  return state_->between_rows().transitions(source_labels, target_labels);
}

RowPairs Solution::sample(Index count, std::uint64_t seed) const {
  const ThreadScope threads(state_->runtime->threads);
  return state_->between_rows().sample(count, seed);
}

std::vector<Index> Solution::draw(PointsView points, std::uint64_t seed) const {
  auto& runtime = *state_->runtime;
  runtime.comm.together([&] { check_coordinates(points, report().dimension, "the points"); });
  const ThreadScope threads(runtime.threads);
  return state_->between_rows().draw(state_->scaled(points), seed);
}

Points Solution::carry(PointsView values, const Atoms& partners, PointsView points) const {
  auto& runtime = *state_->runtime;
  const auto widest = runtime.comm.max(static_cast<Index>(values.dimension()));
  runtime.comm.together([&] {
    check_coordinates(points, report().dimension, "the points");
    check_partners(partners, values, report().dimension);
    if (static_cast<Index>(values.dimension()) != widest) {
      throw InputError("the values must have the same number of columns on every rank");
    }
  });
  if (!runtime.comm.any(has_mass(partners))) throw InputError("no partner has a positive weight");
  const ThreadScope threads(runtime.threads);
  state_->warn_if_rough();
  auto scaled_partners = partners;
  scaled_partners.points = state_->scaled(partners.points);
  return ConditionalPlan(runtime, state_->result, Side::source, scaled_partners)
      .mean(values, state_->scaled(points));
}

}  // namespace cosink
