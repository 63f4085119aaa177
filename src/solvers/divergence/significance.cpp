#include "solvers/divergence/significance.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "parallel/sharded_softmin.hpp"

namespace cosink {
namespace {

/// The test is valid on any cells, and gains little power from more than this.
constexpr std::size_t test_cells = 1024;
constexpr std::size_t least_test_cells = 64;
constexpr std::size_t points_of_a_test_cell = 4;
/// Of the others' tolerance. A fold makes a sixteenth of the noise, and its potential must be right
/// to a hundredth, since an error that all folds share would look like their agreement.
constexpr double fold_tolerance = 1e-3;
/// Of the values: the tolerance of the first comparison, which finds the size of the noise.
constexpr double first_tolerance = 1e-9;
/// Of that noise: the tolerance of the others.
constexpr double noise_tolerance = 0.01;
constexpr unsigned null_draws = 7;
/// Agreement is judged by the debiased potentials, and by the densities within the blur. The first
/// see broad shifts best, but their noise, such as in the masses of two clusters, hides fine ones.
constexpr std::size_t witnesses = 2;
constexpr std::size_t row_size = witnesses * Significance::folds;

Shares pooled_shares(double source_share) {
  Shares shares;
  for (std::size_t fold = 0; fold < Significance::folds; ++fold)
    shares.insert(shares.end(), {2 * source_share, 2 * (1 - source_share)});
  return shares;
}

bool has_bit(unsigned bits, std::size_t bit) { return (bits >> bit & 1U) != 0; }

}  // namespace

Significance::Significance(Runtime& runtime, const PooledCells& cells, const Problem& problem,
                           std::size_t level, double scale, double source_share)
    : runtime_(runtime),
      cells_(cells),
      problem_(problem),
      level_(level),
      first_tolerance_(first_tolerance * scale),
      pooled_(pooled_shares(source_share)),
      coarse_(coarsened(cells, std::min(level, test_cells), false)),
      tested_(coarsened(
          cells,
          std::clamp(cells.parts.size() / points_of_a_test_cell, least_test_cells, test_cells),
          false, pooled_)),
      masses_(2 * folds) {
  for (std::size_t i = 0; i < cells.parts.size(); ++i)
    masses_[cells.parts.rows[i]] += cells.parts.weights[i];
  // The rows of a Hadamard matrix give independent draws of the noise.
  for (unsigned row = 1; row <= null_draws; ++row) {
    unsigned swap = 0;
    for (unsigned fold = 0; fold < folds; ++fold) swap |= (std::popcount(row & fold) % 2U) << fold;
    const auto has_mass = [&](Side side) { return std::ranges::max(swapped(side, swap)) > 0; };
    if (has_mass(Side::source) && has_mass(Side::target)) swaps_.push_back(swap);
  }
}

Shares Significance::swapped(Side side, unsigned swap) const {
  Shares shares(2 * folds);
  for (std::size_t fold = 0; fold < folds; ++fold) {
    const auto group = 2 * fold + (has_bit(swap, fold) == (side == Side::source) ? 1 : 0);
    shares[group] = masses_[group] > 0 ? 1 : 0;
  }
  return shares;
}

double Significance::fraction_done() const {
  const auto solved = agreements_.size() / row_size + nulls_.size();
  return static_cast<double>(solved) / static_cast<double>(folds + swaps_.size() + 1);
}

void Significance::advance() {
  if (nulls_.empty())
    return nulls_.push_back(divergence_after(swaps_[0], coarse_, first_tolerance_));
  if (agreements_.size() < folds * row_size) {
    const auto row = agreement_with(agreements_.size() / row_size);
    agreements_.insert(agreements_.end(), row.begin(), row.end());
  } else if (nulls_.size() < swaps_.size()) {
    nulls_.push_back(divergence_after(swaps_[nulls_.size()], coarse_, tolerance()));
  } else if (level_ <= test_cells || coarse_.inertia == 0) {
    nulls_.push_back(nulls_[0]);
  } else {
    const auto level = level_ >= cells_.size() ? cells_ : coarsened(cells_, level_, false);
    nulls_.push_back(divergence_after(swaps_[0], level, tolerance()));
  }
}

double Significance::tolerance() const {
  return std::max(first_tolerance_, noise_tolerance * nulls_[0]);
}

double Significance::divergence_after(unsigned swap, const PooledCells& level,
                                      double tolerance) const {
  const auto source = swapped(Side::source, swap);
  const auto target = swapped(Side::target, swap);
  const Comparison comparison(runtime_, problem_, measure_in(level, source),
                              measure_in(level, target), tolerance);
  const auto bracket = CellBracket::of(comparison, level, cells_, source, target, problem_);
  // On cells far too wide, a bracket may reach below 0.
  return std::max({bracket.value(problem_.eps), bracket.on_level / 2, 0.0});
}

/// Tilts the pooled sample towards each side's fold. The two debiased potentials then differ by a
/// function that is high where the source has more mass, and that is linear in the folds'
/// difference. Between the folds alone it would not be, and would tell the smaller sample from the
/// larger.
std::vector<double> Significance::agreement_with(std::size_t fold) const {
  std::vector<double> row(row_size);
  const auto is_whole = [&](std::size_t k) { return masses_[2 * k] > 0 && masses_[2 * k + 1] > 0; };
  if (!is_whole(fold)) return row;
  const double lighter = std::ranges::min(pooled_);
  const auto tilted = [&](double sign) {
    const double tilt = sign * lighter * std::min(masses_[2 * fold], masses_[2 * fold + 1]);
    auto shares = pooled_;
    shares[2 * fold] += tilt / masses_[2 * fold];
    shares[2 * fold + 1] -= tilt / masses_[2 * fold + 1];
    for (auto& share : shares) share = std::max(share, 0.0);
    return measure_in(tested_, shares);
  };
  const Comparison comparison(runtime_, problem_, tilted(1), tilted(-1),
                              lighter * lighter * fold_tolerance * tolerance());
  const auto parts = own_share(tested_.parts, runtime_.comm);
  const auto of_source = comparison.worth_at(Side::source, parts.points);
  const auto of_target = comparison.worth_at(Side::target, parts.points);
  const auto density_of = [&](std::size_t group) {
    Shares shares(2 * folds);
    shares[group] = 1;
    auto atoms = own_share(measure_in(tested_, shares), runtime_.comm);
    for (auto& weight : atoms.weights) weight = problem_.eps * std::log(weight);
    auto density = ShardedSoftmin(runtime_, atoms.points, problem_.cost)(
        atoms.weights, parts.points, {problem_.eps, 0});
    for (auto& softmin : density) softmin = std::exp(-softmin / problem_.eps);
    return density;
  };
  const auto source_density = density_of(2 * fold);
  const auto target_density = density_of(2 * fold + 1);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const auto other = static_cast<std::size_t>(parts.rows[i]) / 2;
    if (other == fold || !is_whole(other)) continue;
    const double weight =
        (parts.rows[i] % 2 == 0 ? 1 : -1) * parts.weights[i] / masses_[parts.rows[i]];
    row[other] += weight * (of_source[i] - of_target[i]);
    row[folds + other] += weight * (source_density[i] - target_density[i]);
  }
  runtime_.comm.reduce(row, Reduction::sum);
  return row;
}

double Significance::p_value() const {
  // Each witness counts alike. No swap changes its norm.
  std::vector<double> norms(witnesses);
  std::vector<double> agreements(folds * folds);
  const auto norm_at = [&](std::size_t i) -> double& { return norms[i % row_size / folds]; };
  for (std::size_t i = 0; i < agreements_.size(); ++i)
    norm_at(i) = std::hypot(norm_at(i), agreements_[i]);
  for (std::size_t i = 0; i < agreements_.size(); ++i) {
    if (norm_at(i) > 0) agreements[i / row_size * folds + i % folds] += agreements_[i] / norm_at(i);
  }
  // Swapping all folds changes nothing, so the last stays.
  constexpr unsigned ways = 1U << (folds - 1);
  unsigned as_large = 0;
  for (unsigned swap = 0; swap < ways; ++swap) {
    double lost = 0;
    for (std::size_t k = 0; k < folds; ++k) {
      for (std::size_t l = 0; l < folds; ++l)
        lost += has_bit(swap, k) != has_bit(swap, l) ? agreements[k * folds + l] : 0;
    }
    as_large += lost <= 0 ? 1 : 0;
  }
  return static_cast<double>(as_large) / ways;
}

double Significance::null_divergence() const {
  const double mean =
      std::accumulate(nulls_.begin(), nulls_.end() - 1, 0.0) / static_cast<double>(swaps_.size());
  // What the finer level adds is noise of many small cells, which varies little between swaps.
  return std::max(mean + nulls_.back() - nulls_.front(), mean / 2);
}

void Significance::archive(Archive& archive, const std::string& name) {
  archive.shared(name + "/agreements", agreements_);
  archive.shared(name + "/nulls", nulls_);
}

}  // namespace cosink
