#include "solvers/endless/arrivals.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solvers/level/semi_dual.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// For each rank between two polls: 16 MB of draws, and a few seconds' pairs.
constexpr Index numbers_in_a_chunk = Index{1} << 21;
constexpr Index pairs_in_a_chunk = Index{1} << 32;

/// The stiffness is measured at a blur where a draw sends this share beyond its main partner, so
/// that most draws have a say in it.
constexpr double least_shared = 0.25;
constexpr int most_doublings_of_blur = 60;
constexpr std::size_t draws_to_find_the_blur = 256;

}  // namespace

Arrivals::Arrivals(Runtime& runtime, Sampler& source, const Measure& target, Problem problem,
                   double negligible)
    : runtime_(runtime),
      alone_(on_its_own(runtime)),
      source_(source),
      target_(target),
      problem_(std::move(problem)),
      negligible_(negligible),
      log_weights_(logarithms(target.weights)),
      walk_(runtime, target.points, problem_.cost, problem_.eps, negligible),
      over_target_(alone_, target.points, problem_.cost) {}

std::vector<double> Arrivals::wanted(const std::vector<double>& g) const {
  auto masses = log_weights_;
  const auto penalty = problem_.at(0).target();
  for (std::size_t j = 0; j < g.size(); ++j)
    masses[j] = mass_from_log(masses[j] + penalty.log_growth(g[j]));
  return masses;
}

std::vector<double> Arrivals::send(PointsView draws, std::span<const double> heights,
                                   std::span<double> received) {
  const auto penalty = problem_.source();
  std::vector<double> softmins(draws.size());
  Points lanes{.dimension = received.size()};
  if (walk_.pays(heights, draws)) {
    lanes = Points::zeros(walk_.lanes_for(draws.size()), received.size());
    walk_.walk(heights, draws, [&](const PartnerWalk::Row& row) {
      softmins[row.point] = row.softmin;
      const double mass = mass_from_log(penalty.log_growth(row.softmin));
      const auto sums = lanes[row.lane];
      for (std::size_t p = 0; p < row.atoms.size(); ++p) sums[row.atoms[p]] += mass * row.shares[p];
    });
  } else {
    softmins = over_target_(heights, draws, scale_at(problem_.eps));
    const auto f = plus(std::vector<double>(draws.size()), penalty.damping(), softmins);
    lanes.coordinates =
        ShardedSoftmin(alone_, draws, problem_.cost)(f, target_.points, scale_at(problem_.eps));
    for (std::size_t j = 0; j < received.size(); ++j)
      lanes[0][j] = mass_from_log((heights[j] - lanes[0][j]) / problem_.eps);
  }
  for (std::size_t lane = 0; lane < lanes.size(); ++lane) {
    for (std::size_t j = 0; j < received.size(); ++j) received[j] += lanes[lane][j];
  }
  return softmins;
}

Arrivals::Tally Arrivals::measure(const std::vector<double>& g, Index first, Index count) {
  const auto& comm = runtime_.comm;
  const auto atoms = target_.size();
  const auto heights = heights_of(g, log_weights_, problem_.eps);
  std::vector<double> sums(atoms + 2);  // What each atom receives, and the two sums of worth.
  const auto chunk =
      comm.size() * (1 + std::min(numbers_in_a_chunk / static_cast<Index>(target_.dimension()),
                                  pairs_in_a_chunk / static_cast<Index>(atoms)));
  for (Index done = 0; done < count; done += chunk) {
    const auto draws = source_.draw(first + done, std::min(chunk, count - done)).points;
    comm.together([&] {
      for (const double softmin : send(draws, heights, std::span(sums).first(atoms))) {
        const double worth = problem_.source().worth(softmin);
        sums[atoms] += worth;
        sums[atoms + 1] += worth * worth;
      }
    });
    runtime_.poll();
  }
  comm.reduce(sums, Reduction::sum);
  const double share = 1 / static_cast<double>(count);
  return {plus(wanted(g), -share, sums), share * sums[atoms], share * sums[atoms + 1]};
}

/// With shares p, the mass of an atom grows at the rate Σ p (1 − p) / blur. The same heights at
/// half the blur give the squares.
double Arrivals::stiffness(const std::vector<double>& g, PointsView draws) {
  const auto& comm = runtime_.comm;
  if (target_.size() == 1) return problem_.eps;
  const auto heights = heights_of(g, log_weights_, problem_.eps);
  const auto few = draws.slice(0, std::min(draws.size(), draws_to_find_the_blur));
  const auto shared_at = [&](double blur) {
    const auto whole = over_target_(heights, few, scale_at(blur));
    const auto halved = over_target_(heights, few, scale_at(blur / 2));
    double sum = 0;
    for (std::size_t i = 0; i < few.size(); ++i)
      sum -= std::expm1(2 * (whole[i] - halved[i]) / blur);
    return comm.sum(sum) / static_cast<double>(comm.count(few.size()));
  };
  // Where one atom has nearly all the mass, no draw shares much.
  const double enough = least_shared * (1 - dot({}, target_.weights, target_.weights));
  double blur = problem_.eps;
  double shared = shared_at(blur);
  for (int k = 0; k < most_doublings_of_blur && shared < enough; ++k) shared = shared_at(blur *= 2);
  return blur / std::max(shared, least_shared);
}

}  // namespace cosink
