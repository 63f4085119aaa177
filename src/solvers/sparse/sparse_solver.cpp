#include "solvers/sparse/sparse_solver.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/level/misplaced_mass.hpp"
#include "solvers/sparse/newton.hpp"
#include "solvers/statistics.hpp"
#include "solvers/stopping.hpp"

namespace cosink {
namespace {

/// In eps.
constexpr double rounding_of_the_exponential = 4e-15;
/// A star conducts up to twice as well as the clique that it stands for.
constexpr double caution_on_gap = 2;
constexpr double share_of_a_step_kept = 0.3;
/// The curvature along a step says little about what lies further on than this many such steps.
constexpr double most_steps_to_extrapolate = 3;
/// Of the misplaced mass, in one step. A pool that does so well is best left alone.
constexpr double fall_that_needs_no_correction = 0.3;
/// Below this the gap is priced through the curvature even if the goal is finer, which rounding may
/// bar.
constexpr double always_priced_misplaced = 1e-5;
constexpr std::size_t main_partners_kept = 4;

/// What a rough solve leaves. Halving eps misplaces a tenth of the mass again.
constexpr double rough_misplaced = 1e-2;
constexpr double rough_misplaced_on_all_pairs = 1e-6;
/// In eps.
constexpr double rough_gap_of_a_pool = 2;
/// Beyond either of these, a larger eps is a quicker way than a growing bound.
constexpr double most_mass_held_back = 0.1;
constexpr int most_cramped_steps = 4;
/// Where more mass than this was misplaced, the pool was screened too far from its solution.
constexpr double most_misplaced_to_trust = 0.9;
/// A Newton step is cheaper than a screening that just misses the goal. Before the gap is known,
/// the margin must serve that too.
constexpr double margin_on_goal = 0.2;
constexpr double margin_on_misplaced = 0.03;
/// A sampled pool's solution is off by about this share of the shortfall, times the pool's noise.
constexpr double share_of_noise_to_reach = 0.1;
constexpr double warm_shortfall = 0.1;

}  // namespace

/// The target's marginal at a screening.
struct SparseSolver::Columns {
  std::vector<double> log_wanted;
  std::vector<double> wanted;
  std::vector<double> received;
  std::vector<double> shortfall;
  /// Sinkhorn's step, in eps. It comes from logarithms, since a starved column's sum underflows.
  std::vector<double> plain_step;

  Columns(const Problem& problem, const SortedSide& target, std::span<const double> g,
          const Screening& screening) {
    for (std::size_t j = 0; j < target.size(); ++j) {
      log_wanted.push_back(target.log_weights[j] + problem.at(0).target().log_growth(g[j]));
      const double log_excess = screening.log_received[j] - log_wanted[j];
      wanted.push_back(Problem::mass_from_log(log_wanted[j]));
      received.push_back(Problem::mass_from_log(screening.log_received[j]));
      shortfall.push_back(mass_short_of(log_wanted[j], log_excess));
      plain_step.push_back(-problem.target().damping() * log_excess);
    }
  }
};

SparseSolver::SparseSolver(Runtime& runtime, const SemiDual& dual, Observer observer)
    : runtime_(runtime),
      dual_(dual),
      observer_(std::move(observer)),
      screener_(runtime, dual.source, dual.target, dual.problem.cost),
      remoteness_(dual.comm, screener_.target.from_shard(remoteness_of(
                                 dual.comm, dual.source, dual.target, dual.problem.cost))),
      state_{.reaches = {screener_.source, screener_.target.places().total()}} {}

void SparseSolver::start(std::vector<double> g, double eps, const Goal& goal) {
  state_ = screen_and_solve(std::move(g), eps, goal, nullptr);
}

void SparseSolver::step(const Goal& goal) {
  state_ = screen_and_solve(state_.iterate.next, state_.iterate.eps, goal, &state_.iterate);
}

SparseSolver::State SparseSolver::screen_and_solve(std::vector<double> g, double eps,
                                                   const Goal& goal, const Iterate* before) {
  const auto problem = dual_.problem.at(eps);
  const auto& target = screener_.target;
  auto net = state_.reaches.net_for(eps, goal);
  net.earlier_partners = state_.main_partners;
  const auto sorted_g = target.from_shard(g);
  const auto screening = screener_.screen(problem, sorted_g, net);
  const Columns columns(problem, target, sorted_g, screening);

  auto state = state_;
  state.reaches.learn(net, screening, eps);
  state.transport_cost = screening.transport_cost;
  auto& iterate = state.iterate;
  iterate = {.eps = eps,
             .g = g,
             .at_source = screener_.source.to_shard(screening.at_source),
             .at_target = target.to_shard(screening.at_target),
             .rounding = eps * (screening.dropped + rounding_of_the_exponential),
             .misplaced = sum_of_magnitudes(dual_.comm, columns.shortfall) +
                          (goal.rough ? 0 : 2 * screening.dropped),
             .next = std::move(g)};
  dual_.add_up(iterate);
  if (before != nullptr) {
    const double noise = before->rounding + iterate.rounding;
    state.pace.learn(iterate.value - before->value, noise);
    if (iterate.value < before->value - noise) return stepped_back(state.pace);
    iterate.change = variation(dual_.comm, iterate.g, before->g) +
                     variation(dual_.comm, iterate.at_source, before->at_source);
  } else if (state_.iterate.eps > 0) {
    state.pace.go_to_next_eps();
  }

  PoolDual on_pool(*runtime_.device, screening.pool, problem, screening.log_row_masses,
                   columns.log_wanted);
  std::optional<Curvature> curvature;
  if (!goal.rough && iterate.misplaced <= std::max(goal.misplaced, always_priced_misplaced))
    curvature.emplace(screening.pool);
  const auto unmoved =
      on_pool.at(std::vector<double>(target.size()), curvature ? &*curvature : nullptr,
                 curvature_floor(screening.pool, iterate.misplaced));
  const auto& in_pool = unmoved.received;
  iterate.gap = gap_of(problem, columns, screening.pool, curvature ? &*curvature : nullptr);
  curvature.reset();
  if (!goal.rough && meets(iterate, goal)) return state;

  const bool whole = screening.pool.is_whole();
  if (!whole && !observer_) on_pool.correct(in_pool, columns.received);
  const double gap_to_leave =
      goal.rough ? std::max(rough_gap_of_a_pool * eps, goal.gap) : margin_on_goal * goal.gap;
  const auto [move, reached, objective, held_mass] =
      solve_on_pool(runtime_, on_pool, columns.plain_step, remoteness_,
                    {enough_for(iterate, goal, columns, in_pool, whole), gap_to_leave}, state.pace);
  state.pace.expected_gain = eps * (objective - unmoved.objective);
  state.main_partners = screening.pool.main_partners(move, main_partners_kept);
  iterate.next = plus(iterate.g, eps, target.to_shard(move));
  // A rough solve strides too far for one curvature to hold.
  if (before != nullptr && !whole && !goal.rough && !observer_)
    correct_along_last_step(*before, iterate);
  iterate.roughly_solved = reached && (whole || iterate.misplaced < most_misplaced_to_trust);
  iterate.far_to_go =
      held_mass > most_mass_held_back || state.pace.cramped_steps >= most_cramped_steps;
  if (observer_) observer_(screening, sorted_g, move);
  return state;
}

/// A sample misjudges the curvature in a few directions, and each pool would overshoot further
/// there, by less than the value can show. The marginals at both ends of the last step give the
/// true curvature along it, so the proposal is shifted to where the slope along it vanishes.
void SparseSolver::correct_along_last_step(const Iterate& before, Iterate& iterate) const {
  if (iterate.misplaced < fall_that_needs_no_correction * before.misplaced) return;
  const auto& comm = dual_.comm;
  const auto step = plus(iterate.g, -1, before.g);
  const auto gradient = dual_.gradient(iterate);
  const auto fall = plus(dual_.gradient(before), -1, gradient);
  const double slope = dot(comm, gradient, step);
  const double bend = dot(comm, fall, step);
  if (!(bend > 0) || slope > most_steps_to_extrapolate * bend) return;
  const double slope_at_proposal = slope - dot(comm, fall, plus(iterate.next, -1, iterate.g));
  iterate.next = plus(std::move(iterate.next), slope_at_proposal / bend, step);
}

/// The value is concave, so it does rise somewhere on the way to a proposal at which it fell.
SparseSolver::State SparseSolver::stepped_back(Pace pace) const {
  auto state = state_;
  auto& iterate = state.iterate;
  iterate.next = plus(iterate.g, share_of_a_step_kept, plus(iterate.next, -1, iterate.g));
  iterate.roughly_solved = false;
  state.pace = pace;
  iterate.far_to_go = ++state.pace.cramped_steps >= most_cramped_steps;
  state.pace.held_back = false;
  state.pace.expected_gain = 0;
  return state;
}

/// Without the curvature, every shortfall is priced as if it had the whole way to go.
double SparseSolver::gap_of(const Problem& problem, const Columns& columns, const Pool& pool,
                            const Curvature* curvature) const {
  const auto& remoteness = remoteness_.of_columns;
  double gap = 0;
  for (std::size_t j = 0; j < remoteness.size(); ++j)
    gap += cost_of_misplacing(problem, std::abs(columns.shortfall[j]), 0, remoteness[j]);
  gap = dual_.comm.sum(gap);
  if (curvature == nullptr || gap == 0) return gap;
  return std::min(
      gap, caution_on_gap * cost_of_misplacing(problem, pool.columns, curvature->links(),
                                               {columns.wanted, columns.shortfall, remoteness}));
}

/// The weighted shortfall at which to leave a pool.
double SparseSolver::enough_for(const Iterate& iterate, const Goal& goal, const Columns& columns,
                                std::span<const double> in_pool, bool whole) const {
  if (goal.rough)
    return std::min(goal.misplaced, whole ? rough_misplaced_on_all_pairs : rough_misplaced);
  const double measured = remoteness_.weighted(columns.shortfall);
  const double fall = iterate.misplaced > goal.misplaced
                          ? margin_on_misplaced * goal.misplaced / iterate.misplaced
                          : margin_on_goal * std::sqrt(goal.gap / iterate.gap);
  const double noise = sum_of_magnitudes(dual_.comm, plus(columns.received, -1, in_pool));
  return std::max(fall * measured,
                  share_of_noise_to_reach * noise * std::min(measured, warm_shortfall));
}

std::vector<double> SparseSolver::softmin_of(const std::vector<double>& g, const Goal& goal) {
  const double eps = state_.iterate.eps;
  const auto net = state_.reaches.net_for(eps, goal);
  std::vector<double> softmins;
  const auto haul = screener_.screen_rows(dual_.problem.at(eps), screener_.target.from_shard(g),
                                          {.reaches = net.reaches});
  for (const auto& finds : haul.blocks)
    softmins.insert(softmins.end(), finds.softmins.begin(), finds.softmins.end());
  return screener_.source.to_shard(softmins);
}

void SparseSolver::archive(Archive& archive, const std::string& name) {
  state_.iterate.archive(archive, name);
  // These follow the ranks' regions, and other ranks can do without them.
  int regions = dual_.comm.size();
  archive.scalar(name + "/regions", regions);
  if (regions == dual_.comm.size()) {
    state_.reaches.archive(archive, name);
    archive.sharded(name + "/main_partners", state_.main_partners);
  }
  archive.scalars(name + "/sparse", state_.transport_cost, state_.pace.drift_bound,
                  state_.pace.needs_factor, state_.pace.cramped_steps, state_.pace.held_back,
                  state_.pace.expected_gain);
}

}  // namespace cosink
