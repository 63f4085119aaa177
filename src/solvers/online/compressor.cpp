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
/// A few cells' worth, below which thinning saves no time.
constexpr Index least_thinned_atoms = 512;
/// φ need only be smooth and close to g, so a coarse copy of a large g serves.
constexpr Index atoms_of_a_guide = 2048;

double rms_distance(const Communicator& comm, std::span<const double> a,
                    std::span<const double> b) {
  return std::sqrt(comm.sum(squared_distance(a, b)) / static_cast<double>(comm.count(a.size())));
}

}  // namespace

Index Compressor::atoms_for(const Potential& f, const Lot& lot) const {
  return std::min(std::max(lot.atoms, f.least_atoms), schedule.most_atoms());
}

/// With this many atoms a batch, all that are thinned between two compressions add the noise of
/// one.
Draws Compressor::thin(Draws batch, const Potential& f, const Lot& lot, Side side) const {
  if (lot.atoms == 0 || !schedule.is_lazy()) return batch;
  const auto& comm = kernel.runtime.comm;
  const auto of_whole = atoms_for(f, lot);
  const double decay = decay_of_compression_noise(batch.measure.dimension(), of_whole);
  const auto atoms = std::max(
      least_thinned_atoms,
      static_cast<Index>(static_cast<double>(of_whole) * std::pow(lot.eta, 2 / (decay + 1))));
  if (comm.count(batch.measure.size()) <= atoms + atoms / 2) return batch;
  const auto seed = subseed(subseed(~options.seed, lot.step), static_cast<std::uint64_t>(side));
  return thinned(std::move(batch), atoms, seed, comm);
}

/// −eps · log φ at the blend's atoms. The earlier ones hold the values that g had when they came,
/// which are not smooth across all.
std::vector<double> Compressor::smooth_dual(const Blend& blend, const Potential& g) const {
  const auto& comm = kernel.runtime.comm;
  const auto points = blend.whole.atoms.points.view();
  // The published Fourier moments have φ = 1, so μ's weights span many orders.
  if (options.as_published && options.compress == Compression::fourier)
    return std::vector<double>(points.size());
  if (schedule.is_lazy() && comm.count(g.atoms.size()) > 2 * atoms_of_a_guide) {
    const Balanced as_it_is(g, g.dual, kernel);
    return kernel(as_it_is.on_subset(
                      compress_locally(comm, as_it_is.measure(), atoms_of_a_guide, options.seed)),
                  points);
  }
  const auto earlier = points.slice(0, blend.earlier_atoms());
  auto dual = comm.any(!earlier.empty()) ? kernel(g, earlier) : std::vector<double>();
  dual.insert(dual.end(), blend.fresh.dual.begin(), blend.fresh.dual.end());
  return dual;
}

Potential Compressor::operator()(Blend blend, const Potential& g, PointsView probes, const Lot& lot,
                                 std::uint64_t stream) const {
  const auto& comm = kernel.runtime.comm;
  const auto most_atoms = schedule.most_atoms();
  const auto count = comm.count(blend.whole.atoms.size());
  const auto fresh = comm.count(blend.fresh.atoms.size());
  auto atoms = atoms_for(blend.whole, lot);
  if (lot.atoms == 0 || count <= schedule.room_for(atoms) || fresh == 0)
    return std::move(blend.whole);

  const auto scope = comm.meter().time(&Timings::compression);
  const Balanced balanced(blend.whole, smooth_dual(blend, g), kernel);
  const double waiting_batches =
      std::max(1.0, static_cast<double>(count - atoms) / static_cast<double>(fresh));
  const double noise = sampling_noise(blend, probes) * std::sqrt(waiting_batches);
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

/// The batch's terms t_j give u the variance Σ t_j². A change that rounding could have made counts
/// as noise too.
double Compressor::sampling_noise(const Blend& blend, PointsView probes) const {
  const double eps = kernel.eps;
  ShardedSoftmin softmin(kernel.runtime, blend.fresh.atoms.points, kernel.cost);
  auto deviations = softmin(blend.heights_of_noise, probes, {eps / 2, blend.resolution});
  for (std::size_t i = 0; i < deviations.size(); ++i) {
    deviations[i] = eps * std::exp((blend.whole.at_probes[i] - deviations[i]) / eps);
  }
  const std::vector<double> zeros(deviations.size());
  return rms_distance(kernel.runtime.comm, deviations, zeros) + 2 * softmin.rounding();
}

void Compressor::warn_of_noise() const {
  kernel.runtime.notice(fmt::format(
      "compression moves the potentials by more than a step's sampling noise, and {}",
      options.as_published
          ? "--as-published fixes the atom count: drop it, or lower --zeta"
          : fmt::format("--atoms {} allows no more: raise it, or --eps", schedule.most_atoms())));
}

}  // namespace cosink
