#include "solvers/sparse/sparse_solver.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solvers/level/misplaced_mass.hpp"
#include "solvers/sparse/newton.hpp"
#include "solvers/statistics.hpp"
#include "solvers/stopping.hpp"

namespace cosink {
namespace {

/// A pool of so many pairs costs next to nothing, so a small problem keeps all of its own.
constexpr std::size_t pairs_always_kept = 1U << 14U;
/// Sampling slows the last digits, so a goal this fine takes a larger pool.
constexpr double fine_share = 1e-8;
constexpr std::size_t pairs_kept_for_a_fine_goal = 1U << 18U;

/// The bound on the mass beyond reach is cautious, so a rough solve allows it much.
constexpr double rough_negligible = 0.05;
constexpr double largest_negligible = 1e-3;
constexpr double least_negligible = 1e-17;
/// Of the goal, in mass and in value.
constexpr double negligible_share_of_goal = 0.1;
constexpr double least_reach = 7;
/// A row's reach aims at this many times the pairs that it keeps, and changes by the cube root of
/// the miss, which is between how partners multiply in a few dimensions and in many.
constexpr double surplus_of_partners = 1.3;
constexpr double largest_change_of_width = 2;

constexpr double rounding_of_the_exponential = 4e-15;
constexpr double caution_on_gap = 2;
constexpr std::size_t main_partners_kept = 4;
constexpr double first_longest_stride = 8;
constexpr double stride_change = 4;

/// A sampled pool is a fair model until the shortfall has fallen by about this factor.
constexpr double trusted_fall = 0.01;
/// Aiming below the goal spares a screening that would just miss it.
constexpr double margin_on_goal = 0.3;
constexpr int most_newton_steps = 12;
constexpr int most_newton_steps_on_all_pairs = 60;
/// Steps in which the shortfall does not fall to this share end the solve on a pool.
constexpr double least_fall = 0.7;
constexpr int most_idle_newton_steps = 3;
/// Newton's steps take long enough to poll between them from this many pairs on.
constexpr std::size_t least_pairs_to_poll = 1U << 22U;

}  // namespace

SparseSolver::SparseSolver(Runtime& runtime, const SemiDual& dual)
    : runtime_(runtime),
      dual_(dual),
      screener_(runtime, dual.source, dual.target, dual.problem.cost),
      remoteness_(screener_.target.from_shards(
          remoteness_of(dual.comm, dual.source, dual.target, dual.problem.cost))),
      state_{.widths = std::vector<double>(screener_.source.size()),
             .log_crowding = std::log(static_cast<double>(screener_.target.size())),
             .longest_stride = first_longest_stride} {}

void SparseSolver::start(std::vector<double> g, double eps, const Goal& goal) {
  state_ = screen_and_solve(std::move(g), eps, goal);
}

void SparseSolver::step(const Goal& goal) {
  const auto& before = state_.iterate;
  auto state = screen_and_solve(before.next, before.eps, goal);
  auto& after = state.iterate;
  after.change = variation(dual_.comm, after.g, before.g) +
                 variation(dual_.comm, after.at_source, before.at_source);
  if (after.value < before.value - before.rounding - after.rounding)
    state.longest_stride =
        std::max(first_longest_stride / 2, state_.longest_stride / stride_change);
  state_ = std::move(state);
}

Net SparseSolver::net_for(double eps, const Goal& goal) const {
  const auto rows = screener_.source.size();
  Net net{.reaches = state_.widths, .earlier_partners = state_.main_partners};
  net.negligible =
      goal.rough ? rough_negligible
                 : std::clamp(negligible_share_of_goal * std::min(goal.misplaced, goal.gap / eps),
                              least_negligible, largest_negligible);
  net.pairs_a_row = std::max(
      pairs_a_row,
      (net.negligible < fine_share ? pairs_kept_for_a_fine_goal : pairs_always_kept) / rows);
  const double needed = net.pairs_a_row >= screener_.target.size()
                            ? std::numeric_limits<double>::infinity()
                            : std::max(least_reach, state_.log_crowding - std::log(net.negligible));
  for (auto& reach : net.reaches) reach = std::max(needed, reach / eps);
  net.negligible = std::min(net.negligible, largest_negligible);
  return net;
}

SparseSolver::State SparseSolver::screen_and_solve(std::vector<double> g, double eps,
                                                   const Goal& goal) {
  const auto problem = dual_.problem.at(eps);
  const auto& target = screener_.target;
  const auto net = net_for(eps, goal);
  const auto whole_g = target.from_shards(g);
  auto screening = screener_.screen(problem, whole_g, net);

  auto state = state_;
  learn_reaches(net, screening, eps, state);
  state.transport_cost = screening.transport_cost;
  auto& iterate =
      state.iterate = {.eps = eps,
                       .g = std::move(g),
                       .at_source = screener_.source.own_shard(screening.at_source),
                       .at_target = target.own_shard(screening.at_target),
                       .rounding = eps * (screening.dropped + rounding_of_the_exponential)};
  dual_.add_up(iterate);
  iterate.next = iterate.g;

  std::vector<double> log_wanted(target.size());
  std::vector<double> shortfall(target.size());
  std::vector<double> received(target.size());
  std::vector<double> move(target.size());
  for (std::size_t j = 0; j < target.size(); ++j) {
    log_wanted[j] = target.log_weights[j] + problem.at(0).log_growth(whole_g[j]);
    const double log_excess = screening.log_received[j] - log_wanted[j];
    shortfall[j] = mass_short_of(log_wanted[j], log_excess);
    received[j] = Problem::mass_from_log(screening.log_received[j]);
    // A starved column's sum may underflow, so its first step is taken from the logarithms.
    move[j] = -problem.damping() * log_excess;
  }
  iterate.misplaced =
      dual_.comm.max(sum_of_magnitudes({}, shortfall) + 2 * (goal.rough ? 0 : screening.dropped));

  PoolDual pool_dual(screening.pool, problem, std::move(screening.log_row_masses),
                     std::move(log_wanted));
  Curvature curvature(screening.pool);
  const bool priced = !goal.rough && iterate.misplaced <= goal.misplaced;
  const auto unmoved =
      pool_dual.at(std::vector<double>(target.size()), priced ? &curvature : nullptr,
                   curvature_floor(iterate.misplaced));
  double gap = 0;
  for (std::size_t j = 0; j < target.size(); ++j)
    gap += cost_of_misplacing(problem, std::abs(shortfall[j]), 0, remoteness_[j]);
  if (priced && gap > 0)
    gap = std::min(gap,
                   caution_on_gap * cost_of_misplacing(problem, curvature.links(),
                                                       {unmoved.wanted, shortfall, remoteness_}));
  iterate.gap = dual_.comm.max(gap);
  if (!goal.rough && meets(iterate, goal)) return state;

  const bool complete = net.pairs_a_row >= target.size();
  if (!complete) pool_dual.correct(unmoved.received, received);
  const double measured = weighted_sum(shortfall);
  double enough = goal.rough ? (complete ? 1e-4 : 1e-2)
                             : margin_on_goal * measured *
                                   std::min(goal.misplaced / iterate.misplaced,
                                            priced ? std::sqrt(goal.gap / iterate.gap) : 1);
  if (!goal.rough && !complete) enough = std::max(enough, trusted_fall * std::min(measured, 0.1));
  solve_on_pool(pool_dual, std::move(move), enough, state);
  iterate.roughly_solved = iterate.roughly_solved && (complete || iterate.misplaced < 0.7);
  return state;
}

void SparseSolver::learn_reaches(const Net& net, const Screening& screening, double eps,
                                 State& state) const {
  const double shortest = *std::min_element(net.reaches.begin(), net.reaches.end());
  if (std::isinf(shortest)) return;
  // A smaller eps crowds the bound by a few times more.
  const double most_crowding = std::log(static_cast<double>(screener_.target.size()));
  state.log_crowding = std::clamp(std::log(2 * screening.dropped) + shortest, 0.0, most_crowding);
  for (std::size_t i = 0; i < net.reaches.size(); ++i) {
    const double miss = surplus_of_partners * pairs_a_row / screening.counts[i];
    state.widths[i] =
        eps * net.reaches[i] *
        std::clamp(std::cbrt(miss), 1 / largest_change_of_width, largest_change_of_width);
  }
}

/// A remote atom's shortfall counts for more, so that outliers keep up with the bulk.
double SparseSolver::weighted_sum(std::span<const double> shortfall) const {
  double mean = 0;
  for (std::size_t j = 0; j < shortfall.size(); ++j)
    mean += remoteness_[j] / static_cast<double>(shortfall.size());
  double sum = 0;
  for (std::size_t j = 0; j < shortfall.size(); ++j)
    sum += std::abs(shortfall[j]) * (remoteness_[j] > mean ? remoteness_[j] / mean : 1);
  return sum;
}

void SparseSolver::solve_on_pool(const PoolDual& dual, std::vector<double> move, double enough,
                                 State& state) {
  const auto& comm = dual_.comm;
  const bool complete = dual.pool.pairs() >= dual.pool.rows * dual.pool.columns;
  Newton newton(dual, std::move(move),
                complete ? std::numeric_limits<double>::infinity() : state.longest_stride,
                complete || state.needs_factor);
  double left = weighted_sum(newton.shortfall());
  double least = left;
  int idle = 0;
  bool held_back = false;
  int steps = 0;
  for (; steps < (complete ? most_newton_steps_on_all_pairs : most_newton_steps); ++steps) {
    // Ranks on unlike processors may round differently, and must still stop together.
    if (comm.any(left <= enough || idle >= most_idle_newton_steps)) break;
    const double before = newton.point().objective;
    if (comm.any(!newton.step())) break;
    left = weighted_sum(newton.shortfall());
    held_back = newton.held_back();
    const bool travelling =
        !held_back && newton.point().objective - before > newton.point().rounding * 100 && complete;
    idle = left < least_fall * least || travelling ? 0 : idle + 1;
    if (idle == 0) least = std::min(least, left);
    if (dual.pool.pairs() >= least_pairs_to_poll) runtime_.poll();
  }
  auto found = newton.point().move;
  comm.broadcast(found, 0);
  state.main_partners = dual.main_partners(found, main_partners_kept);
  state.needs_factor = comm.any(newton.needs_factor() && !complete);
  if (comm.any(held_back)) state.longest_stride *= stride_change;
  state.iterate.next = plus(state.iterate.g, state.iterate.eps, screener_.target.own_shard(found));
  state.iterate.roughly_solved = comm.any(left <= 2 * enough);
}

std::vector<double> SparseSolver::softmin_of(const std::vector<double>& g, const Goal& goal) {
  const double eps = state_.iterate.eps;
  auto net = net_for(eps, goal);
  net.pairs_a_row = 0;
  std::vector<double> softmins;
  for (const auto& finds :
       screener_.screen_rows(dual_.problem.at(eps), screener_.target.from_shards(g), net))
    softmins.insert(softmins.end(), finds.softmins.begin(), finds.softmins.end());
  return screener_.source.own_shard(softmins);
}

void SparseSolver::archive(Archive& archive, const std::string& name) {
  state_.iterate.archive(archive, name);
  archive.shared(name + "/widths", state_.widths);
  archive.shared(name + "/main_partners", state_.main_partners);
  archive.scalars(name + "/sparse", state_.transport_cost, state_.log_crowding,
                  state_.longest_stride, state_.needs_factor);
}

}  // namespace cosink
