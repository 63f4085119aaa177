/// How a `Multilevel` solve measures the marginal error of its plan.
#include <algorithm>

#include "solvers/multilevel/multilevel.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of the pairs visited so far: what a sample of the marginal error may cost.
constexpr double share_for_marginal_error = 0.03;
constexpr double least_marginal_samples = 128;
constexpr double pairs_always_measured = 0x1p16;
/// A plan this far off has a few enormous entries, which a sample misses. They are looked for if
/// all pairs are at most so many times those visited.
constexpr double wild_marginal_error = 0.5;
constexpr double most_pairs_for_a_wild_plan = 8;

}  // namespace

/// Where the atoms are not the points, another level stands in for those: a finer one, or at the
/// top an independent one of half the size.
double Multilevel::marginal_error(const Extension* finer) {
  const auto& comm = runtime_.comm;
  if (finer == nullptr && pyramid_.exact()) return marginal_error_on_all_points();
  if (finer == nullptr)
    return marginal_error_on(extend_to(pyramid_.build((ladder_.atoms() + 1) / 2, comm), true),
                             share_for_marginal_error);
  const double error = finer->marginal_error ? *finer->marginal_error
                                             : marginal_error_on(*finer, share_for_marginal_error);
  const double all_pairs = pyramid_.pairs(pyramid_.finest());
  if (error < wild_marginal_error || all_pairs > most_pairs_for_a_wild_plan * pairs_visited_)
    return error;
  return marginal_error_on(extend_to(pyramid_.build(pyramid_.finest(), comm), true),
                           most_pairs_for_a_wild_plan);
}

/// g is the response to f, so only the source's marginal is off, and what `eval` rounds.
double Multilevel::marginal_error_on_all_points() {
  const auto& problem = task_.problem;
  const ValuedSide source{*level().source, iterate().at_source, Side::source};
  auto& dual = stage_->dual();
  const bool rounding_shows =
      stage_->is_sparse() && dual.least_rounding(problem.eps) > iterate().misplaced * problem.eps;
  const auto undamped =
      plus(std::vector<double>(iterate().g.size()), 1 / problem.target().damping(), iterate().g);
  const double by_rounding = rounding_shows
                                 ? sampled_error(source, {*level().target, undamped, Side::target},
                                                 share_for_marginal_error)
                                 : 0;
  if (!task_.tolerance.plan)
    return by_rounding + sampled_error(source, {*level().target, iterate().at_target, Side::target},
                                       share_for_marginal_error);
  const auto in_plan =
      stage_->softmin_of(dual.response(Side::target, iterate().at_target, problem.eps), goal());
  return 2 * by_rounding + marginal_error_of(runtime_.comm, problem, source, in_plan);
}

double Multilevel::marginal_error_on(const Extension& stand_in, double share) {
  const ValuedSide source{*stand_in.level.source, stand_in.on_source, Side::source};
  const ValuedSide target{*stand_in.level.target, stand_in.on_target, Side::target};
  const double of_source = sampled_error(source, target, share);
  return of_source + sampled_error(target, source, share);
}

double Multilevel::sampled_error(const ValuedSide& own, const ValuedSide& other, double share) {
  const auto others = static_cast<double>(runtime_.comm.count(other.points.size()));
  const double samples = std::max(least_marginal_samples,
                                  std::max(share * pairs_visited_, pairs_always_measured) / others);
  const double rounding = std::min(goal().rounding, iterate().misplaced * task_.problem.eps);
  return sample_residuals(runtime_, task_.problem, own, other, samples, rounding)
      .marginal_error(runtime_.comm, task_.problem);
}

}  // namespace cosink
