#include "solvers/multilevel/judging.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "compress/local.hpp"
#include "compress/local/monomials.hpp"
#include "core/random.hpp"
#include "parallel/sharded_softmin.hpp"
#include "solvers/multilevel/summary_error.hpp"

namespace cosink {
namespace {

/// They meet a few twins where a summary keeps one point in some hundred.
constexpr Index twin_probes = 2048;
constexpr Index least_twin_probes = 32;
/// Of eps: a softmin at this is the nearest partner's cost.
constexpr double nearly_hard = 0.01;
/// Of the median cost to the nearest partner. Above ten dimensions, chance brings none so close.
constexpr double twin_closeness = 0.25;
/// The count of twins met is taken this many standard deviations higher.
constexpr double twin_caution = 2;

/// With a rho, a new point beside an atom that found no partner would take any mass from it, since
/// that atom's potential cannot respond. So none counts as better placed than the level's best.
std::vector<double> softmins_within_reason(const Communicator& comm, const Penalty& penalty,
                                           std::span<const double> on_level,
                                           std::span<const double> on_finer) {
  std::vector softmins(on_finer.begin(), on_finer.end());
  if (!penalty.rho) return softmins;
  double deepest = 0;
  for (const double softmin : on_level) deepest = std::max(deepest, -softmin);
  deepest = comm.max(deepest);
  for (auto& softmin : softmins) softmin = std::max(softmin, -deepest);
  return softmins;
}

double twins_cost(Runtime& runtime, const Problem& problem, const Digest& probed,
                  const Digest& thinned) {
  if (thinned.exact || probed.size < least_twin_probes) return 0;
  const auto& comm = runtime.comm;
  std::vector<std::size_t> chosen;
  const auto stride = static_cast<std::size_t>(probed.size / twin_probes + 1);
  for (std::size_t i = 0; i < probed.atoms->size(); i += stride) chosen.push_back(i);
  const std::vector<double> heights(thinned.atoms->size());
  const auto probes = probed.atoms->select(chosen);
  ShardedSoftmin softmin(runtime, thinned.atoms->points, problem.cost);
  const auto sorted_at = [&](double eps) {
    auto costs = comm.gather_all(softmin(heights, probes.points, {eps, problem.eps}));
    std::ranges::sort(costs);
    return costs;
  };
  // Where the blur holds other partners, a twin is only one more.
  const auto blurred = sorted_at(problem.eps);
  const double usual = blurred[blurred.size() / 2];
  if (usual <= problem.eps) return 0;
  const auto nearest = sorted_at(nearly_hard * problem.eps);
  const auto met = static_cast<double>(std::ranges::lower_bound(nearest, twin_closeness * usual) -
                                       nearest.begin());
  const double lost_for_one_kept =
      static_cast<double>(thinned.points) / static_cast<double>(thinned.size) - 1;
  const double share = (met + twin_caution * std::sqrt(met)) / static_cast<double>(nearest.size());
  return usual * std::min(1.0, share * lost_for_one_kept);
}

}  // namespace

Bracket bracket_between(Runtime& runtime, const Problem& problem, const Pyramid& pyramid,
                        Index atoms, double value, const ValuedLevel& solved,
                        const ValuedLevel& finer) {
  const auto& comm = runtime.comm;
  const auto mean_worth = [&](const Penalty& penalty, const Measure& measure,
                              std::span<const double> softmins) {
    double sum = 0;
    for (std::size_t i = 0; i < softmins.size(); ++i)
      sum += penalty.worth(softmins[i], measure.weights[i]);
    return comm.sum(sum);
  };
  // Two sides' shifts on two levels are draws enough to show their spread, unless it is
  // extrapolated.
  const bool wants_spread =
      !pyramid.exact() || std::min(pyramid.source.size, pyramid.target.size) <= atoms;
  Bracket bracket{.atoms = static_cast<double>(atoms), .value = value};
  for (std::size_t s = 0; s < (pyramid.symmetric() ? 1 : 2); ++s) {
    const auto penalty = s == 0 ? problem.source() : problem.target();
    const auto on_level = s == 0 ? solved.on_source : solved.on_target;
    auto softmins =
        softmins_within_reason(comm, penalty, on_level, s == 0 ? finer.on_source : finer.on_target);
    const auto& fine = finer.level.side(s);
    auto& side = bracket.sides.at(s);
    side.shift =
        mean_worth(penalty, fine, softmins) - mean_worth(penalty, solved.level.side(s), on_level);
    if (!wants_spread || comm.count(fine.size()) <= atoms) continue;

    for (auto& softmin : softmins) softmin = penalty.worth(softmin);
    Loss again;
    side.spread =
        compression_noise(comm, fine, softmins, atoms, subseed(pyramid.seed, 2 + s), again);
    const auto grain = [&](const Loss& loss) {
      return grain_of(loss, problem.cost, fine.dimension());
    };
    side.grain = grain(again.in_all(comm, 1));
    side.finer_grain = atoms >= pyramid.finest() ? -grain(pyramid.digest(s).last_loss)
                                                 : grain(finer.level.losses.at(s).in_all(comm, 1));
  }
  if (pyramid.symmetric()) bracket.sides[1] = bracket.sides[0];
  return bracket;
}

double cost_of_lost_twins(Runtime& runtime, const Problem& problem, const Pyramid& pyramid) {
  const auto dimension = pyramid.source.atoms->dimension();
  const bool many_axes =
      Monomials::choose(dimension, std::numeric_limits<std::size_t>::max()).degree == 1;
  if (pyramid.symmetric() || !many_axes) return 0;
  const double of_target = twins_cost(runtime, problem, pyramid.source, pyramid.target);
  return std::max(of_target, twins_cost(runtime, problem, pyramid.target, pyramid.source));
}

}  // namespace cosink
