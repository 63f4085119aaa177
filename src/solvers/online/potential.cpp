#include "solvers/online/potential.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/sharded_softmin.hpp"

namespace cosink {
namespace {

/// −eps · log(e^(−a/eps) + e^(−b/eps))
double soft_minimum(double a, double b, double eps) {
  return std::min(a, b) - eps * std::log1p(std::exp(-std::abs(a - b) / eps));
}

}  // namespace

std::vector<double> Potential::heights(double eps) const {
  auto result = dual;
  for (std::size_t j = 0; j < result.size(); ++j) result[j] += eps * std::log(atoms.weights[j]);
  return result;
}

void Potential::archive(Archive& archive, const std::string& name) {
  archive.measure(name, atoms);
  archive.sharded(name + "/dual", dual, 1);
  archive.sharded(name + "/at_probes", at_probes, 1);
  archive.scalar(name + "/least_atoms", least_atoms);
}

std::vector<double> Kernel::operator()(const Potential& f, PointsView points,
                                       double allowed_rounding) const {
  return ShardedSoftmin(runtime, f.atoms.points, cost)(f.heights(eps), points,
                                                       {eps, allowed_rounding});
}

Blend absorb(const Potential& f, const Draws& batch, std::span<const double> g_at_batch, double eta,
             PointsView probes, const Kernel& kernel) {
  Blend blend{.fresh = {.atoms = batch.measure, .dual = {g_at_batch.begin(), g_at_batch.end()}},
              .resolution = 0.1 * kernel.eps * eta / std::sqrt(static_cast<double>(batch.count))};
  // A batch that holds more of a weighted input's mass counts for more.
  const double share = eta * batch.mean_weight / (1 - eta + eta * batch.mean_weight);
  auto& whole = blend.whole;
  whole.atoms = Measure::of_dimension(batch.measure.dimension());
  whole.atoms.reserve(f.atoms.size() + batch.measure.size());
  whole.dual.reserve(f.atoms.size() + batch.measure.size());
  whole.least_atoms = f.least_atoms;

  whole.atoms.append(f.atoms);
  whole.dual.insert(whole.dual.end(), f.dual.begin(), f.dual.end());
  for (auto& weight : whole.atoms.weights) weight *= 1 - share;
  for (auto& weight : blend.fresh.atoms.weights) weight *= share;
  blend.heights_of_noise = blend.fresh.heights(kernel.eps);
  for (std::size_t j = 0; j < batch.measure.size(); ++j)
    blend.heights_of_noise[j] +=
        kernel.eps / 2 * std::log(batch.drawn_weights[j] / batch.measure.weights[j]);
  whole.atoms.append(blend.fresh.atoms);
  whole.dual.insert(whole.dual.end(), g_at_batch.begin(), g_at_batch.end());

  whole.at_probes = share > 0 ? kernel(blend.fresh, probes, blend.resolution) : f.at_probes;
  for (std::size_t i = 0; share > 0 && i < f.at_probes.size(); ++i) {
    const double earlier = f.at_probes[i] - kernel.eps * std::log1p(-share);
    whole.at_probes[i] = soft_minimum(earlier, whole.at_probes[i], kernel.eps);
  }
  return blend;
}

}  // namespace cosink
