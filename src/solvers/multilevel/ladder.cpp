#include "solvers/multilevel/ladder.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {
namespace {

/// Up to so many pairs, an input is always solved on all its points.
constexpr double most_pairs_solved_whole = 0x1p22;
constexpr Index most_atoms_of_a_small_summary = 8192;
/// From one level to the next. A small input can afford to take longer strides.
constexpr Index usual_growth = 4;
constexpr Index growth_of_a_small_input = 12;
constexpr double least_growth = 1.5;
/// A start from a level that is more than this much coarser costs more than a level in between.
constexpr double most_growth = 5;
constexpr double most_growth_to_the_finest = 8;
/// The finest level judges any that is within this factor.
constexpr Index growth_to_a_judge = 6;
/// Beyond this share of the finest level, judging a level costs what it saves.
constexpr double nearly_finest = 0.55;
constexpr double nearly_finest_if_confirmed = 0.7;
/// Of the tolerance: what the next level aims its atoms' error at.
constexpr double aim_of_a_level = 0.7;

/// In fewer dimensions a level's error is smooth, and residuals do not show it.
constexpr std::size_t least_dimension_to_confirm = 11;
/// Judging on the finest level costs more than a finer level would, beyond this factor.
constexpr Index growth_to_a_confirmation = 20;
/// The second level has a fixed size, and a large sample would often fail to confirm it.
constexpr Index growth_to_an_early_confirmation = 12;
/// In many dimensions the first two brackets can both be narrow by chance.
constexpr std::size_t least_unconfirmed_brackets = 3;
/// Of a bracket's error: what a confirmation usually leaves.
constexpr double share_left_by_confirmation = 0.4;
/// Of the tolerance: what the next level aims a confirmation's least error at. The rest is for the
/// sample and the iteration.
constexpr double aim_of_a_confirmation = 0.5;
/// That error falls about as this power of 1 / atoms − 1 / points.
constexpr double decay_of_residuals = 0.8;

/// The iteration may use up this share of the tolerance where it is the only error, and else this.
constexpr double share_of_a_lone_gap = 0.85;
constexpr double share_of_a_gap = 0.2;
/// Between small summaries steps cost little, and the gap would hide how good the atoms are.
constexpr double share_of_a_cheap_gap = 0.01;
/// Or this share of the atoms' error. The summary's is a cautious extrapolation, so it counts less.
constexpr double share_of_atoms_error = 0.3;
constexpr double share_of_summary_error = 0.05;
/// Fewer atoms give no trend to extrapolate.
constexpr Index least_atoms_for_a_trend = 32;

}  // namespace

Ladder::Ladder(const Pyramid& pyramid, const Problem& problem, const Tolerance& tolerance,
               Index first_level)
    : pyramid_(&pyramid),
      tolerance_(tolerance),
      atoms_(std::min(first_level, pyramid.finest())),
      summary_error_(pyramid, problem.cost),
      samples_tell_(problem.balanced() && !pyramid.symmetric() && !tolerance.plan &&
                    pyramid.source.atoms->dimension() >= least_dimension_to_confirm) {}

bool Ladder::goes_to_the_top() const {
  return pyramid_->exact() &&
         (tolerance_.plan || pyramid_->pairs(pyramid_->finest()) <= most_pairs_solved_whole);
}

Index Ladder::judging_level() const {
  const bool on_finest = growth_to_a_judge * atoms_ >= pyramid_->finest() || is_confirmable();
  return on_finest ? pyramid_->finest() : usual_growth * atoms_;
}

bool Ladder::is_confirmable() const {
  const auto growth =
      brackets_.size() > 1 ? growth_to_a_confirmation : growth_to_an_early_confirmation;
  return samples_tell_ && has_brackets() && !has_small_summaries() &&
         growth * atoms_ >= pyramid_->finest();
}

double Ladder::atoms_for_tolerance() const {
  const double tolerance = tolerance_.of(brackets_.guess().value);
  const double unconfirmed = brackets_.atoms_for(aim_of_a_level * tolerance);
  if (!samples_tell_) return unconfirmed;
  const auto points = static_cast<double>(pyramid_->finest());
  if (!confirmation_) {
    const double confirmed =
        brackets_.atoms_for(aim_of_a_level * tolerance / share_left_by_confirmation);
    return std::min(unconfirmed, std::max(confirmed, points / growth_to_a_confirmation + 1));
  }
  const double fall = std::pow(aim_of_a_confirmation * tolerance / confirmation_->least_error,
                               1 / decay_of_residuals);
  return std::min(unconfirmed,
                  1 / (1 / points + fall * (1 / static_cast<double>(atoms_) - 1 / points)));
}

/// A level this large costs a fraction of the reading, so a long stream gets it unasked.
double Ladder::free_atoms() const {
  const auto points = std::max(pyramid_->source.points, pyramid_->target.points);
  return std::min(2 * std::sqrt(static_cast<double>(points)),
                  static_cast<double>(pyramid_->finest()) / usual_growth);
}

/// A coarse level keeps a summary's strays whole, so only the finest shows what they have lost.
bool Ladder::suffices(const Estimate& estimate) const {
  if (has_small_summaries()) return false;
  if (samples_tell_ && !confirmation_ && brackets_.size() < least_unconfirmed_brackets)
    return false;
  return estimate.error <= tolerance_.of(estimate.value) &&
         least_growth * static_cast<double>(atoms_) > free_atoms();
}

void Ladder::climb() {
  atoms_ = next_level();
  confirmation_.reset();
}

Index Ladder::next_level() const {
  const auto finest = pyramid_->finest();
  if (goes_to_the_top()) {
    const bool small = pyramid_->pairs(finest) <= most_pairs_solved_whole;
    return small ? std::min(finest, growth_of_a_small_input * atoms_) : judging_level();
  }
  if (brackets_.size() < 2) return std::min(usual_growth * atoms_, finest);
  if (has_small_summaries()) return judging_level();
  const auto atoms = static_cast<double>(atoms_);
  double goal = std::max({least_growth * atoms, free_atoms(), atoms_for_tolerance()});
  const bool to_finest = !(goal <= (confirmation_ ? nearly_finest_if_confirmed : nearly_finest) *
                                       static_cast<double>(finest));
  if (to_finest) goal = static_cast<double>(finest);
  if (goal <= (to_finest ? most_growth_to_the_finest : most_growth) * atoms)
    return std::lround(goal);
  return goal < usual_growth * usual_growth * atoms
             ? std::lround(std::max(2 * atoms, goal / most_growth))
             : usual_growth * atoms_;
}

double Ladder::harmless_gap(double value) const {
  const double tolerance = tolerance_.of(value);
  if (on_finest() && pyramid_->exact()) return share_of_a_lone_gap * tolerance;
  const double of_summary = on_finest() && has_trend() ? summary_error(value) : 0;
  const double out_of_reach = std::isfinite(of_summary) ? share_of_summary_error * of_summary : 0;
  return std::max({(has_small_summaries() ? share_of_a_cheap_gap : share_of_a_gap) * tolerance,
                   share_of_atoms_error * brackets_.least_error_at(static_cast<double>(atoms_)),
                   out_of_reach});
}

bool Ladder::has_small_summaries() const {
  return !pyramid_->exact() && pyramid_->pairs(pyramid_->finest()) <= most_pairs_solved_whole &&
         pyramid_->finest() <= most_atoms_of_a_small_summary;
}

bool Ladder::has_trend() const { return pyramid_->finest() >= least_atoms_for_a_trend; }

bool Ladder::is_bracketed() const {
  return has_brackets() && brackets_.all().back().atoms == static_cast<double>(atoms_);
}

double Ladder::summary_error(double value) const {
  if (pyramid_->exact()) return 0;
  if (!has_trend()) return std::abs(value) + tolerance_.spread;
  return summary_error_(brackets_.all(), on_finest() && is_bracketed());
}

Estimate Ladder::estimate(const Iterate& iterate) const {
  const auto unconfirmed = is_bracketed() ? brackets_.guess() : Guess{iterate.value};
  const auto guess = confirmation_ ? confirmation_->guess : unconfirmed;
  const double from_atoms = guess.error + summary_error(iterate.value);
  return {.value = guess.value,
          .error = from_atoms + iterate.gap + iterate.rounding,
          .from_atoms = from_atoms,
          .from_rounding = iterate.rounding};
}

void Ladder::archive(Archive& archive, const std::string& name) {
  archive.scalar(name + "/atoms", atoms_);
  brackets_.archive(archive, name + "/brackets");
}

}  // namespace cosink
