#include "solvers/multilevel/task.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {
namespace {

/// Up to so many pairs, more digits cost a few milliseconds, and are taken unasked.
constexpr double most_pairs_polished = 0x1p16;
constexpr double most_sparse_pairs_polished = 0x1p18;
constexpr double polished_gap = 0x1p-50;
constexpr double polished_misplaced = 1e-10;

/// On the way to a plan, coarse levels are only starts, so they need no room for the moments of
/// hundreds of axes.
constexpr Index most_atoms_of_a_first_start = 320;

/// A softmin's rounding may take this share of a tolerance.
constexpr double rounding_share_of_goal = 0.1;
/// It also misplaces mass in proportion to rounding / eps, and that mass may have far to go. This
/// starts to count below this share of the spread.
constexpr double least_blunt_eps = 1.0 / 400;

}  // namespace

/// A hint is as good as a solve of its own level. Short of all points, the atoms' error needs a
/// coarser level to compare that with, and a summary's error two.
Index first_level(const Task& task, const Pyramid& pyramid) {
  const auto finest = pyramid.finest();
  if (task.starts_on_finest) return finest;
  if (!task.hint && task.tolerance.plan && pyramid.exact())
    return std::min(pyramid.coarsest(), most_atoms_of_a_first_start);
  if (!task.hint) return pyramid.coarsest();
  const auto known = task.hint->level;
  if (pyramid.exact() && 2 * known >= finest) return finest;
  const auto level = !pyramid.exact()      ? std::min(known, finest / 4) / 4
                     : task.tolerance.plan ? known
                                           : known / 4;
  return std::max(level, pyramid.coarsest());
}

Goal goal_of(const Task& task, const Pyramid& pyramid, const Standing& now) {
  const auto& tolerance = task.tolerance;
  const auto& ladder = now.ladder;
  const bool only_a_start = ladder.goes_to_the_top() && !ladder.on_finest();
  const double bluntness = std::min(1.0, now.eps / (least_blunt_eps * tolerance.spread));
  Goal goal{.gap = ladder.harmless_gap(now.value),
            .rounding = rounding_share_of_goal * bluntness * tolerance.of(now.value),
            .rough = now.eps > task.problem.eps || (now.sparse && only_a_start)};
  if (!pyramid.exact()) goal.rounding = std::min(goal.rounding, goal.gap / 2);
  if (goal.rough || !ladder.on_finest()) return goal;

  if (tolerance.plan) {
    goal.misplaced = now.plan_margin * *tolerance.plan;
    goal.rounding = std::min(goal.rounding, rounding_share_of_goal * goal.misplaced * now.eps);
  }
  const double most_pairs = now.sparse ? most_sparse_pairs_polished : most_pairs_polished;
  if (!task.describes_plan || !pyramid.exact() || pyramid.pairs(ladder.atoms()) > most_pairs)
    return goal;
  return {.gap = std::min(goal.gap, polished_gap * (std::abs(now.value) + now.eps)),
          .misplaced = std::min(goal.misplaced, polished_misplaced),
          .rounding = 0};
}

}  // namespace cosink
