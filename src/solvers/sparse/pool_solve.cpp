#include "solvers/sparse/pool_solve.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "solvers/sparse/newton.hpp"

namespace cosink {
namespace {

constexpr double change_of_drift_bound = 3;
constexpr double least_drift_bound = 4;
/// After a change of eps, unless a pool has misled.
constexpr double usual_drift_bound = 32;
/// Of the expected gain: what bears a pool out, and what shows that it has misled.
constexpr double share_that_confirms = 0.5;
constexpr double share_that_refutes = 0.1;

/// A large pool is out of date before more steps would pay.
constexpr int most_newton_steps = 16;
constexpr int most_newton_steps_on_a_small_pool = 60;
/// So many steps in which the shortfall does not fall to this share end the solve.
constexpr int most_idle_newton_steps = 3;
constexpr double least_fall_of_shortfall = 0.7;
/// A gain of so many roundings shows a cluster on its way, whose shortfall falls only on arrival.
constexpr double roundings_in_a_gain = 100;
constexpr double tightening_for_the_gap = 0.1;
/// From this many pairs a rank on, steps take long enough to poll between them.
constexpr Index least_pairs_to_poll = Index{1} << 22U;

}  // namespace

void Pace::learn(double gain, double noise) {
  if (gain + noise < share_that_refutes * expected_gain) {
    drift_bound = std::max(least_drift_bound, drift_bound / change_of_drift_bound);
  } else if (held_back && gain + noise >= share_that_confirms * expected_gain) {
    drift_bound *= change_of_drift_bound;
  }
}

void Pace::go_to_next_eps() {
  cramped_steps = 0;
  if (drift_bound >= first_drift_bound) drift_bound = std::max(drift_bound, usual_drift_bound);
}

Remoteness::Remoteness(Communicator comm, std::vector<double> of_columns)
    : comm(std::move(comm)),
      of_columns(std::move(of_columns)),
      mean(std::reduce(this->of_columns.begin(), this->of_columns.end())) {
  auto count = static_cast<double>(this->of_columns.size());
  this->comm.merge({mean, count});
  mean /= count;
}

double Remoteness::weighted(std::span<const double> shortfall) const {
  double sum = 0;
  for (std::size_t j = 0; j < shortfall.size(); ++j)
    sum += std::abs(shortfall[j]) * (of_columns[j] > mean ? of_columns[j] / mean : 1);
  return comm.sum(sum);
}

PoolSolution solve_on_pool(Runtime& runtime, const PoolDual& dual, std::vector<double> move,
                           const Remoteness& remoteness, Enough enough, Pace& pace) {
  const bool whole = dual.pool.is_whole();
  Newton newton(dual, std::move(move),
                whole ? std::numeric_limits<double>::infinity() : pace.drift_bound,
                whole || pace.needs_factor);
  double left = remoteness.weighted(newton.free_shortfall());
  double least = left;
  const double farthest = 2 * remoteness.mean + dual.problem.eps;
  int idle = 0;
  for (int step = 0; step < (whole || dual.pool.is_small() ? most_newton_steps_on_a_small_pool
                                                           : most_newton_steps);
       ++step) {
    const double before = newton.point().objective;
    // A little mass that is cut off can cost more than all the rest, and must not be left behind.
    const bool only_free = remoteness.weighted(newton.shortfall()) <= 2 * enough.shortfall;
    if (left <= enough.shortfall && only_free && left * farthest > enough.gap &&
        newton.gap(remoteness.of_columns) > enough.gap)
      enough.shortfall = left * tightening_for_the_gap;
    if (left <= enough.shortfall || idle >= most_idle_newton_steps || !newton.step()) break;
    left = remoteness.weighted(newton.free_shortfall());
    const bool travelling =
        newton.point().objective - before > roundings_in_a_gain * newton.point().rounding;
    idle = left < least_fall_of_shortfall * least || travelling ? 0 : idle + 1;
    if (idle == 0) least = std::min(least, left);
    if (dual.pool.all_pairs / runtime.comm.size() >= least_pairs_to_poll) runtime.poll();
  }
  pace.needs_factor = newton.needs_factor() && !whole;
  const double all_left = remoteness.weighted(newton.shortfall());
  pace.held_back = all_left > 2 * left || all_left > left + enough.shortfall / 4;
  pace.cramped_steps = pace.held_back ? pace.cramped_steps + 1 : 0;
  return {newton.point().move, all_left <= 2 * enough.shortfall && !pace.held_back,
          newton.point().objective, all_left - left};
}

}  // namespace cosink
