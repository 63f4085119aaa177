#include "solvers/divergence/comparing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "solvers/divergence/spacing.hpp"
#include "solvers/intake.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Without --divergence-tol: the relative error that is aimed at, and the most atoms spent on it.
constexpr double default_divergence_goal = 0.1;
constexpr Index most_unasked_atoms = 8192;
/// The first levels of cells cost little, so they are tried unless the separate solves reach this.
constexpr double good_enough_alone = 0.02;
/// For the noise of a divergence that needed no cells.
constexpr std::size_t least_null_cells = 2048;
/// A divergence of this many times the eps that would serve is not the points' spacing.
constexpr double beyond_spacing = 20;

/// The numbers, 8 bytes each, that waiting points and the sums of all folds may take at least.
constexpr Index waiting_numbers = Index{1} << 21;
constexpr Index summed_numbers = Index{1} << 23;

/// Between sides that agree, each is its own partner, and the debiased potential is 0.
Debiasing without_difference(const Atoms& alone) { return {alone, alone, alone, alone}; }

}  // namespace

SharedCells shared_cells_for(const Options& options, std::size_t dimension) {
  const auto width = static_cast<Index>(dimension + 2);
  // Inputs that fit in their summaries stay whole here too.
  const auto waiting = std::max(waiting_numbers / width,
                                2 * std::min(summary_atoms(options, dimension), Index{1} << 60));
  const auto cells = std::clamp<Index>(summed_numbers / (2 * Significance::folds * width), 1 << 10,
                                       4 * most_unasked_atoms);
  return {dimension,
          {.waiting = static_cast<std::size_t>(waiting),
           .cells = static_cast<std::size_t>(std::max(cells, options.atoms.value_or(0))),
           .folds = options.significance ? Significance::folds : 1},
          subseed(options.seed, static_cast<std::uint64_t>(Side::target) + 1)};
}

Comparing::Comparing(Runtime& runtime, Result separate, const SharedCells* cells,
                     double source_share)
    : runtime_(runtime),
      separate_(std::move(separate)),
      problem_(problem_of(separate_.options, separate_.report.dimension, separate_.report.eps)),
      source_share_(source_share) {
  const auto& options = separate_.options;
  const Divergence known{*separate_.report.divergence, *separate_.report.divergence_error};
  const double goal = options.divergence_tol.value_or(default_divergence_goal);
  const bool rough = !(known.error <= std::min(goal, good_enough_alone) * known.value);
  if (cells == nullptr || (!rough && !options.significance)) return;
  cells_ = std::make_unique<PooledCells>(cells->pooled(runtime.comm));
  auto atoms = summary_atoms(options, separate_.report.dimension);
  if (!options.divergence_tol) atoms = std::min(atoms, most_unasked_atoms);
  if (rough)
    on_cells_.emplace(runtime, *cells_, problem_,
                      CellDivergence::Goal{goal, atoms, known, scale()});
  begin_significance();
}

double Comparing::scale() const {
  return std::abs(separate_.report.value) +
         std::abs(separate_.report.value - *separate_.report.divergence);
}

void Comparing::begin_significance() {
  if (!separate_.options.significance || (on_cells_ && !on_cells_->done())) return;
  const auto& report = separate_.report;
  auto level = std::max(least_null_cells,
                        static_cast<std::size_t>(report.source.atoms + report.target.atoms));
  if (cells_->inertia > 0 || level < cells_->size())
    level = std::min({level,
                      static_cast<std::size_t>(std::min(
                          most_unasked_atoms, summary_atoms(separate_.options, report.dimension))),
                      cells_->size() / 2 + 1});
  significance_.emplace(runtime_, *cells_, problem_,
                        on_cells_ ? std::max(level, on_cells_->level()) : level, scale(),
                        source_share_);
}

bool Comparing::done() const {
  return (!on_cells_ || on_cells_->done()) && (!significance_ || significance_->done());
}

Progress Comparing::advance() {
  if (significance_) {
    significance_->advance();
    return {.phase = "significance", .fraction = significance_->fraction_done()};
  }
  on_cells_->advance();
  begin_significance();
  return {.phase = "divergence", .atoms = static_cast<Index>(on_cells_->level())};
}

void Comparing::archive(Archive& archive) {
  if (on_cells_ && archive.has("comparing/cells/brackets"))
    on_cells_->archive(archive, "comparing/cells");
  if (archive.loading() && cells_) begin_significance();
  if (significance_ && archive.has("comparing/significance/nulls"))
    significance_->archive(archive, "comparing/significance");
}

Result Comparing::result(const Digest& source, const Digest& target) const {
  auto result = separate_;
  auto& report = result.report;
  if (on_cells_ && on_cells_->estimate().error <= *report.divergence_error) {
    report.divergence = on_cells_->estimate().value;
    report.divergence_error = on_cells_->estimate().error;
    result.debiasing = on_cells_->sides_agree() ? without_difference(result.debiasing->source_alone)
                                                : on_cells_->potentials();
  }
  double least = 0;
  if (expands(problem_.cost) && problem_.balanced() && *report.divergence != 0) {
    const auto mean_of = [&](const Digest& side) {
      return mean_and_variance(runtime_.comm, side.atoms->points, side.atoms->weights).mean;
    };
    // A summary with fewer atoms than axes has not kept the mean.
    const auto keeps_mean = [&](const Digest& side) {
      return side.exact || side.size >= static_cast<Index>(report.dimension + 2);
    };
    if (keeps_mean(source) && keeps_mean(target))
      least = squared_distance(mean_of(source), mean_of(target));
  }
  // In a box the kernel is not positive definite, so at a large eps the truth may be below 0.
  if (!problem_.cost.wraps() || *report.divergence >= -*report.divergence_error)
    report.divergence = std::max(*report.divergence, least);
  if (significance_) {
    report.null_divergence = significance_->null_divergence();
    report.p_value = significance_->p_value();
  }
  warn_of_spacing(result, source, target);

  const auto tol = result.options.divergence_tol;
  if (!tol || !report.converged || *report.divergence_error <= *tol * *report.divergence)
    return result;
  report.converged = false;
  const bool on_all_points = on_cells_ && on_cells_->level() == cells_->size();
  report.stop_reason = on_all_points ? "rounding" : "atom_limit";
  report.advice = fmt::format(
      "the divergence's error {:.3g} is above the {:.3g} that --divergence-tol {:g} asks for: "
      "raise {}",
      *report.divergence_error, *tol * *report.divergence, *tol,
      on_all_points ? "it"
                    : fmt::format("--atoms (now {}), --eps or --divergence-tol",
                                  summary_atoms(result.options, report.dimension)));
  return result;
}

void Comparing::warn_of_spacing(const Result& result, const Digest& source,
                                const Digest& target) const {
  const auto of_source =
      eps_above_spacing(runtime_, problem_, separate_.debiasing->source_alone, source);
  const auto of_target =
      eps_above_spacing(runtime_, problem_, separate_.debiasing->target_alone, target);
  const auto eps = std::max(of_source, of_target);
  const double divergence = *result.report.divergence;
  if (!eps || divergence == 0 || divergence > beyond_spacing * *eps) return;
  runtime_.notice(fmt::format(
      "at eps {:.3g} most points have no neighbour within the blur, so the divergence measures "
      "their spacing and may rank samples backwards: try --eps {:.2g} or more",
      problem_.eps, *eps));
}

}  // namespace cosink
