#include "run/demand.hpp"

#include <algorithm>
#include <cmath>

#include "compress/summary.hpp"
#include "solvers/analysis.hpp"
#include "solvers/divergence/comparing.hpp"
#include "solvers/intake.hpp"
#include "solvers/online/schedule.hpp"

namespace cosink {
namespace {

// Bytes, rounded up from what `bench/sizing.py` measures.
constexpr double of_an_idle_process = 32e6;
constexpr double of_a_thread = 2e6;
constexpr double of_a_round_of_reading = 12e6;
constexpr double of_a_spool = 64e6;
/// Beside its coordinates: the dense solver's iterates and history, and the sparse one's pool.
constexpr double of_a_dense_atom = 300;
constexpr double of_a_sparse_atom = 3200;
constexpr double of_remembered_partners = 2200;
constexpr std::size_t least_dimension_to_remember_partners = 16;
/// On each thread, in a dense step that takes one pass.
constexpr double of_an_atoms_kept_terms = 110;
constexpr double most_of_kept_terms = 3.6e6;
/// On every rank, for each atom of all, where a rank's rows have partners everywhere.
constexpr double of_a_far_partner = 40;
constexpr std::size_t most_dimensions_with_near_partners = 8;
constexpr double of_an_exact_plans_atom = 1000;
constexpr double of_endless_draws = 32e6;
constexpr double of_metadata = 3e5;

bool draws_points(const Options& options) {
  return options.method == Method::online || options.method == Method::compressed;
}

}  // namespace

InputSize InputSize::of(const Stream& input, const Options& options) {
  InputSize size{.dimension = input.dimension()};
  const auto length = draws_points(options) && options.samples ? options.samples : input.length();
  const auto read = static_cast<double>(input.points_read());
  const double fraction = input.fraction_read().value_or(0);
  size.points = length ? static_cast<double>(*length) : fraction > 0 ? read / fraction : read;
  size.certain = length && !input.is_weighted();
  return size;
}

bool Demand::draws() const { return draws_points(options_); }

double Demand::point_bytes() const { return 8 * (static_cast<double>(inputs_[0].dimension) + 2); }

/// The most that the finest level, or the last potential, has on one side.
double Demand::atoms(const InputSize& input) const {
  if (!draws()) {
    if (keeps_every_point(options_)) return input.points;
    return std::min(input.points, static_cast<double>(summary_atoms(options_, input.dimension)));
  }
  const double drawn = std::max(inputs_[0].points, inputs_[1].points);
  if (options_.method == Method::online) return drawn;
  return std::min(drawn, static_cast<double>(Schedule(options_, input.dimension).most_atoms()));
}

/// The points of one side that all ranks hold, beside the levels.
double Demand::held(const InputSize& input, int ranks) const {
  if (draws() || keeps_every_point(options_)) return atoms(input);
  return Summary::most_points(input.points, summary_atoms(options_, input.dimension), ranks);
}

/// A Fourier fit holds a column of moments for each point of a piece, and a square factor.
double Demand::moment_bytes(double batch, int ranks) const {
  if (options_.method != Method::compressed || options_.compress != Compression::fourier) return 0;
  const double moments = atoms(inputs_[0]);
  const double piece =
      std::min((moments + batch) / ranks, moments + std::max(16384.0, 8 * moments));
  return 8 * moments * (2 * piece + 3 * moments);
}

/// Of one rank, which may hold as many of a divergence's cells as all would.
double Demand::cell_bytes(int ranks) const {
  if (draws() || !wants_divergence(options_)) return 0;
  return shared_cells_for(options_, inputs_[0].dimension).most_bytes(points() / ranks);
}

double Demand::least_memory_bytes() const {
  constexpr double of_an_iterate = 8 * 30;
  if (keeps_every_point(options_)) return points() * (point_bytes() + of_an_iterate);
  if (options_.method == Method::online) return points() * point_bytes();
  if (options_.method == Method::compressed) return 0;
  const double buffer = 5 * static_cast<double>(options_.atoms.value_or(0));
  return (std::min(inputs_[0].points, buffer) + std::min(inputs_[1].points, buffer)) *
         point_bytes();
}

double Demand::least_file_bytes() const {
  // Another run may end on a coarse level.
  if (options_.method != Method::sinkhorn && options_.method != Method::online &&
      !keeps_every_point(options_))
    return 0;
  double bytes = 0;
  for (const auto& input : inputs_) bytes += input.certain ? input.points * point_bytes() : 0;
  return bytes;
}

double Demand::result_bytes() const {
  const double copies = wants_divergence(options_) ? 3 : 1;
  // An exact plan has a few entries a point, of three numbers each.
  const double entries = options_.eps == 0 ? 4 * 24 : 0;
  return of_metadata +
         (atoms(inputs_[0]) + atoms(inputs_[1])) * (copies * (point_bytes() + 8) + entries);
}

double Demand::checkpoint_bytes(int ranks) const {
  const double solves = wants_divergence(options_) ? 3 : 1;
  // The journal of a step holds the sparse solver's pool.
  const double state = draws() ? 64 : 900;
  double bytes = of_metadata + 1e4 * ranks + ranks * cell_bytes(ranks);
  for (const auto& input : inputs_) {
    bytes += held(input, ranks) * point_bytes() * (draws() ? solves : 1);
    bytes += atoms(input) * (state + 32 * solves);
  }
  return bytes;
}

double Demand::memory_bytes(int ranks, int threads) const {
  const double all_atoms = atoms(inputs_[0]) + atoms(inputs_[1]);
  const double all_held = held(inputs_[0], ranks) + held(inputs_[1], ranks);
  const double solves = wants_divergence(options_) ? 2 : 1;
  double bytes = of_an_idle_process + threads * of_a_thread +
                 std::min(of_a_round_of_reading, 4 * points() * point_bytes());
  if (draws()) {
    const double drawn = std::max(inputs_[0].points, inputs_[1].points);
    const double batch = std::min(drawn, 4e3 + 4 * std::pow(drawn, 0.75));
    return bytes + moment_bytes(batch, ranks) +
           std::min(of_a_spool, points() * point_bytes() / ranks) +
           solves * (all_atoms + 2 * batch) * (4 * point_bytes() + 60) / ranks;
  }
  bytes += 5 * cell_bytes(1);  // They are copied, merged, and pooled on every rank.
  bytes += 3 * all_held * point_bytes() / ranks;
  bytes += solves * all_atoms * (4 * point_bytes() + of_a_dense_atom) / ranks;
  bytes += all_atoms * (3 * point_bytes() + of_a_sparse_atom) / ranks;
  const double larger_side = std::max(atoms(inputs_[0]), atoms(inputs_[1]));
  if (inputs_[0].dimension >= least_dimension_to_remember_partners)
    bytes += larger_side * (3 * point_bytes() + of_remembered_partners) / ranks;
  if (ranks == 1)
    bytes += threads * std::min(most_of_kept_terms, larger_side * of_an_atoms_kept_terms);
  if (options_.eps == 0) bytes += all_atoms * of_an_exact_plans_atom;
  // Against an endless source, every rank holds the whole target.
  if (inputs_[0].endless)
    bytes += of_endless_draws + inputs_[1].points * (3 * point_bytes() + of_a_dense_atom);
  // A rank of the grid also holds a row's queries and a column's atoms.
  if (ranks == 1) return bytes;
  bytes += 2 * all_atoms * (2 * point_bytes() + 28) / std::sqrt(ranks);
  if (inputs_[0].dimension > most_dimensions_with_near_partners)
    bytes += all_atoms * of_a_far_partner;
  return bytes;
}

}  // namespace cosink
