#include "solvers/online/compressor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "compress/fourier/fourier.hpp"
#include "compress/gauss/gauss.hpp"
#include "compress/local.hpp"
#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "parallel/sharded_softmin.hpp"

namespace cosink {
namespace {

/// Independent errors add in squares, so one of half the noise adds an eighth to it.
constexpr double share_of_noise = 0.5;

double rms_distance(const Communicator& comm, std::span<const double> a,
                    std::span<const double> b) {
  return std::sqrt(comm.sum(squared_distance(a, b)) / static_cast<double>(comm.count(a.size())));
}

}  // namespace

Potential Compressor::operator()(Blend blend, const Potential& g, PointsView probes, const Lot& lot,
                                 std::uint64_t stream) const {
  const auto& comm = kernel.runtime.comm;
  const auto count = comm.count(blend.whole.atoms.size());
  auto atoms = std::min(std::max(lot.atoms, blend.whole.least_atoms), most_atoms);
  if (lot.atoms == 0 || count <= atoms || !comm.any(!blend.fresh.atoms.empty())) {
    return std::move(blend.whole);
  }

  const auto scope = comm.meter().time(&Timings::compression);
  const bool unbalanced = options.as_published && options.compress == Compression::fourier;
  const auto balanced = unbalanced ? Balanced(blend, kernel) : Balanced(blend, g, kernel);
  const double noise = sampling_noise(blend, probes);
  const auto seed = subseed(subseed(options.seed, lot.step), stream);
  while (atoms < count) {
    auto result = attempt(blend, balanced, g, atoms, seed);
    result.at_probes = kernel(result, probes, blend.resolution);
    result.least_atoms = blend.whole.least_atoms;
    const double moved = rms_distance(comm, result.at_probes, blend.whole.at_probes);
    if (moved <= share_of_noise * noise) return result;
    if (atoms == most_atoms || options.as_published) {
      if (moved > noise) warn_of_noise();
      return result;
    }
    atoms = blend.whole.least_atoms = std::min(most_atoms, atoms + atoms / 2 + 1);
  }
  return std::move(blend.whole);
}

Potential Compressor::attempt(const Blend& blend, const Balanced& balanced, const Potential& g,
                              Index atoms, std::uint64_t seed) const {
  auto& runtime = kernel.runtime;
  const auto& measure = balanced.measure();
  if (options.compress == Compression::local) {
    return balanced.on_subset(compress_locally(runtime.comm, measure, atoms, seed));
  }
  if (options.compress == Compression::gauss) {
    return balanced.on_nodes(compress_by_gauss(measure, atoms, runtime), g, blend.resolution);
  }
  // Atoms that were never compressed are too many to start a fit from.
  const bool warm = runtime.comm.count(blend.earlier_atoms()) <= atoms;
  const FourierSettings settings{.eps = kernel.eps,
                                 .fit = options.fit,
                                 .frequency_seed = options.seed,
                                 .recombination_seed = seed,
                                 .as_published = options.as_published,
                                 .earlier_atoms = warm ? blend.earlier_atoms() : 0};
  return balanced.on_subset(compress_by_fourier(measure, atoms, settings, runtime));
}

/// The batch's terms t_j give u the variance Σ t_j², which is a softmin at half the eps. A change
/// that rounding could have made counts as noise too.
double Compressor::sampling_noise(const Blend& blend, PointsView probes) const {
  const double eps = kernel.eps;
  ShardedSoftmin softmin(kernel.runtime, blend.fresh.atoms.points, kernel.cost);
  auto deviations = softmin(blend.fresh.heights(eps), probes, {eps / 2, blend.resolution});
  for (std::size_t i = 0; i < deviations.size(); ++i) {
    deviations[i] = eps * std::exp((blend.whole.at_probes[i] - deviations[i]) / eps);
  }
  const std::vector<double> zeros(deviations.size());
  return rms_distance(kernel.runtime.comm, deviations, zeros) + 2 * softmin.rounding();
}

void Compressor::warn_of_noise() const {
  kernel.runtime.notice(
      fmt::format("compression moves the potentials by more than a step's sampling noise, and {}",
                  options.as_published
                      ? "--as-published fixes the atom count: drop it, or lower --zeta"
                      : fmt::format("--atoms {} allows no more: raise it, or --eps", most_atoms)));
}

}  // namespace cosink
