#include "solvers/divergence/spacing.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/sharded_softmin.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// With a hundred partners a point, the spacing adds about eps / 100 to a divergence.
constexpr double serving_share = 0.01;
constexpr Index spacing_probes = 256;

/// The share of its kernel's mass that a point has from itself, in the mean over the probes.
double own_share_at(double eps, ShardedSoftmin& softmin, const Atoms& atoms, const Measure& probes,
                    const Communicator& comm) {
  auto heights = atoms.weights;
  for (auto& height : heights) height = eps * std::log(height);
  auto shares = softmin(heights, probes.points, {eps, serving_share * eps});
  for (std::size_t i = 0; i < shares.size(); ++i)
    shares[i] = std::exp(std::log(probes.weights[i]) + shares[i] / eps);
  return dot(comm, probes.weights, shares) / comm.sum(probes.mass());
}

}  // namespace

std::optional<double> eps_above_spacing(Runtime& runtime, const Problem& problem,
                                        const Atoms& alone, const Digest& digest) {
  const auto& comm = runtime.comm;
  // The diagonal of the plan is a² exp(2 f / eps), and the mass of its row a exp(−f / rho).
  double staying = 0;
  double moved = 0;
  for (std::size_t i = 0; i < alone.weights.size(); ++i) {
    const double log_weight = std::log(alone.weights[i]);
    staying += std::exp(2 * (log_weight + alone.potential[i] / problem.eps));
    moved += std::exp(log_weight + problem.at(0).source().log_growth(alone.potential[i]));
  }
  const auto count = comm.count(alone.weights.size());
  // Mass that stays among repeats of one point says nothing of the sample's size.
  const bool repeats = digest.exact && 2 * digest.size <= digest.points;
  if (2 * comm.sum(staying) <= comm.sum(moved) || repeats || count < 2) return std::nullopt;

  auto probes = Measure::of_dimension(alone.points.dimension);
  const auto stride = static_cast<std::size_t>(count / spacing_probes + 1);
  for (std::size_t i = 0; i < alone.weights.size(); i += stride)
    probes.push_back(alone.points[i], alone.weights[i], 0);
  // No eps brings the share below the points' own weight.
  const double least = dot(comm, probes.weights, probes.weights) / comm.sum(probes.mass());
  ShardedSoftmin softmin(runtime, alone.points, problem.cost);
  double eps = 2 * problem.eps;
  while (own_share_at(eps, softmin, alone, probes, comm) > serving_share + 1.5 * least) eps *= 2;
  return eps;
}

}  // namespace cosink
