#include "solvers/multilevel/forecast.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/listed_costs.hpp"
#include "softmin/cpu/cpu.hpp"
#include "softmin/gpu/gpu_device.hpp"
#include "solvers/sparse/reaches.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

constexpr Index probed_rows = 12;
/// In eps, beyond the logarithm of the atoms: the usual reach, and what a softmin never skips.
constexpr double usual_reach = 5;
constexpr double usual_depth = 14;

// Nanoseconds on one AVX2 core, fitted to bench/solvers.py. Only their ratios matter.
constexpr double pair_time = 0.28;
constexpr double pair_time_an_axis = 0.024;
constexpr double partner_time = 11;
constexpr double partner_time_an_axis = 0.25;
/// Of all Newton steps on one pool.
constexpr double pool_pair_time = 60;
constexpr double pool_atom_time = 3000;
/// Of the vector arithmetic around a dense step.
constexpr double dense_atom_time = 250;
/// A model: a GPU's softmin is taken to be this much quicker than its host's cores.
constexpr double gpu_speed_up = 30;
/// Measured: the same kernels on a host's cores, without the SIMD of the CPU back end.
constexpr double host_space_speed_up = 0.05;

constexpr double softmins_a_dense_step = 2.2;
constexpr double softmins_a_step_in_one_pass = 1.4;
constexpr double rough_screenings = 1.3;
constexpr double least_screenings = 3.5;
constexpr double screenings_a_digit = 0.5;
/// L-BFGS needs steps in proportion to the root of spread / eps, for each digit of the marginal.
constexpr double dense_steps_a_digit = 0.3;
constexpr double least_dense_steps = 2;
constexpr double rough_digits = 0.7;

/// The digits that the marginal must gain on a warm start's. The gap is its square.
double digits_for(const Goal& goal, double spread) {
  constexpr double warm_misplaced = 0.1;
  if (goal.rough) return rough_digits;
  return std::clamp(
      std::log10(warm_misplaced / std::min(goal.misplaced, std::sqrt(goal.gap / spread))),
      rough_digits, 10.0);
}

}  // namespace

Crowd crowd_of(const SemiDual& dual, std::span<const double> g, double eps) {
  const auto& comm = dual.comm;
  const auto own_rows = static_cast<Index>(dual.source.size());
  const auto total = dual.source_atoms;
  const auto first = comm.sum_before(own_rows);
  Points probes{.dimension = dual.source.dimension()};
  for (Index p = 0; p < probed_rows; ++p) {
    const auto row = (2 * p + 1) * total / (2 * probed_rows) - first;
    if (row >= 0 && row < own_rows) probes.append(dual.source.points.view().slice(row, 1));
  }
  probes.coordinates = comm.gather_all(probes.coordinates);

  std::vector<std::uint32_t> columns(g.size());
  std::iota(columns.begin(), columns.end(), 0);
  const auto heights = heights_of(g, logarithms(dual.target.weights), eps);
  const double log_atoms = std::log(static_cast<double>(dual.target_atoms));
  auto scores = Points::zeros(probes.size(), g.size());
  std::vector bests(probes.size(), -std::numeric_limits<double>::infinity());
  for (std::size_t p = 0; p < probes.size(); ++p) {
    listed_costs(dual.problem.cost, probes[p], dual.target.points, columns, scores[p]);
    for (std::size_t j = 0; j < g.size(); ++j)
      bests[p] = std::max(bests[p], scores[p][j] = (heights[j] - scores[p][j]) / eps);
  }
  comm.merge({}, {bests});
  Crowd crowd;
  std::vector<double> sums(probes.size());
  std::vector<double> squares(probes.size());
  for (std::size_t p = 0; p < probes.size(); ++p) {
    for (auto& score : scores[p]) {
      score -= bests[p];
      crowd.within_reach += score > -log_atoms - usual_reach ? 1 : 0;
      crowd.within_rounding += score > -log_atoms - usual_depth ? 1 : 0;
    }
    exponentiate(scores[p]);
    sums[p] = std::reduce(scores[p].begin(), scores[p].end());
    squares[p] = dot({}, scores[p], scores[p]);
  }
  comm.merge({crowd.within_reach, crowd.within_rounding, sums, squares});
  crowd.within_reach /= probed_rows;
  crowd.within_rounding /= probed_rows;
  for (std::size_t p = 0; p < probes.size(); ++p)
    crowd.effective += std::log(sums[p] * sums[p] / squares[p]) / probed_rows;
  crowd.effective = std::exp(crowd.effective);
  return crowd;
}

Forecast forecast_for(const Runtime& runtime, const SemiDual& dual, const Crowd& crowd, double eps,
                      double spread, const Goal& goal) {
  const auto rows = static_cast<double>(dual.source_atoms);
  const auto columns = static_cast<double>(dual.target_atoms);
  const auto axes = static_cast<double>(dual.source.dimension());
  const double ranks = dual.comm.size();
  // A tile of queries needs more atoms than any one of them, by more in more dimensions.
  const auto sweep_time = [&](double needed) {
    constexpr double least_atoms_of_a_tile = 300;
    const double visited =
        std::min(columns, (1 + axes / 2) * (needed + least_atoms_of_a_tile * axes / 3));
    return rows * visited * (pair_time + pair_time_an_axis * axes) / ranks;
  };
  // The GPU kernels skip no pairs in a softmin, and sweep twice in a screening.
  const auto on_gpu = gpu::workspace_of(*runtime.device);
  const double speed_up = !on_gpu                       ? 1
                          : on_gpu->queue->is_on_host() ? host_space_speed_up
                                                        : gpu_speed_up;
  const bool in_one_pass = runtime.device->backend() == Backend::cpu && ranks == 1 &&
                           dual.problem.balanced() && columns <= cpu::most_atoms_poured<float>;
  const double dense_step = (in_one_pass ? softmins_a_step_in_one_pass : softmins_a_dense_step) *
                                sweep_time(on_gpu ? columns : crowd.within_rounding) / speed_up +
                            dense_atom_time * (rows + columns) / ranks;

  const double kept = std::min<double>(columns, Reaches::pairs_a_row);
  const double screening = (on_gpu ? 2 : 1) * sweep_time(crowd.within_reach) / speed_up +
                           rows * std::max(kept, crowd.within_reach) *
                               (partner_time + partner_time_an_axis * axes) / ranks;
  const double newton = (pool_pair_time * rows * kept + pool_atom_time * columns) / ranks;

  const double digits = digits_for(goal, spread);
  const double screenings =
      goal.rough ? rough_screenings : least_screenings + screenings_a_digit * digits;
  return {.dense = least_dense_steps + dense_steps_a_digit * digits * std::sqrt(spread / eps),
          .sparse = (screenings * screening + std::max(1.0, screenings - 1) * newton) / dense_step};
}

}  // namespace cosink
