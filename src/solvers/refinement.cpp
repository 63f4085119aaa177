#include "solvers/refinement.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/statistics.hpp"

namespace cosink {

double Tolerance::of(double value) const {
  return std::max({relative * std::abs(value - offset), absolute, 0x1p-46 * std::abs(value)});
}

Refinement::Refinement(Runtime& runtime, Pyramid pyramid, Problem problem, Tolerance tolerance,
                       Index first_level)
    : runtime_(runtime),
      pyramid_(std::move(pyramid)),
      problem_(problem),
      tolerance_(tolerance),
      atoms_(first_level),
      on_finest_(first_level >= pyramid_.finest()),
      in_double_(small() && pyramid_.pairs(pyramid_.finest()) <= 0x1p18) {}

void Refinement::advance() {
  if (!sinkhorn_) {
    auto level = pyramid_.build(atoms_, runtime_.comm);
    auto sinkhorn = sinkhorn_on(level, atoms_);
    iterate_ = sinkhorn->cold_start();
    level_ = std::move(level);
    sinkhorn_ = std::move(sinkhorn);
    return;
  }
  sinkhorn_->dual.allowed_rounding = allowed_rounding(atoms_);
  if (!settled()) {
    iterate_ = sinkhorn_->advance(iterate_);
  } else if (on_finest_ && small() && !in_double_) {
    sinkhorn_->dual.allowed_rounding = 0;
    iterate_ = sinkhorn_->advance(iterate_);
    in_double_ = true;
  } else if (on_finest_) {
    done_ = true;
  } else {
    leave_level();
  }
}

std::unique_ptr<Sinkhorn> Refinement::sinkhorn_on(const Level& level, Index atoms) const {
  auto sinkhorn = std::make_unique<Sinkhorn>(runtime_, *level.source, *level.target, problem_);
  sinkhorn->dual.allowed_rounding = allowed_rounding(atoms);
  return sinkhorn;
}

/// Small inputs are always solved on all their points, and end in double precision.
bool Refinement::small() const {
  return pyramid_.exact() && pyramid_.pairs(pyramid_.finest()) <= 0x1p22;
}

double Refinement::allowed_rounding(Index atoms) const {
  if (in_double_ && atoms >= pyramid_.finest()) return 0;
  const double value =
      sinkhorn_ ? iterate_.value : tolerance_.offset + std::min(problem_.eps, tolerance_.spread);
  // Rounding misplaces mass in proportion to rounding / eps, and that mass may have far to go.
  return tolerance_.of(value) * std::min(0.1, 40 * problem_.eps / tolerance_.spread);
}

/// A slow mode, such as a little mass that must cross between far clusters, hides from `gap`.
/// The first level and other cheap ones must rule those out; finer levels inherit the result.
double Refinement::iteration_error() const {
  const bool cautious = (first_level_ || pyramid_.pairs(atoms_) <= 0x1p18) && !iterate_.stalled();
  return std::max(iterate_.gap(), cautious ? iterate_.misplaced : 0);
}

bool Refinement::settled() const {
  if (annealing()) return false;
  if (iterate_.stalled()) return true;
  const double tolerance = tolerance_.of(iterate_.value);
  if (on_finest_ && pyramid_.exact()) {
    // Where more digits cost well under a millisecond, they are taken unasked.
    const auto iterations = static_cast<double>(iterate_.gains.size() + 1);
    const bool polishing =
        iterations * (pyramid_.pairs(atoms_) + 2000) < 2e5 && iterate_.gap() > iterate_.rounding;
    return !polishing && iteration_error() <= 0.85 * tolerance;
  }
  // Iterating far below the error of the atoms themselves would gain nothing.
  const double atoms_error = brackets_.least_error_at(static_cast<double>(atoms_));
  // The summary's error is a cautious extrapolation, so it counts for less.
  const double out_of_reach = on_finest_ && has_trend() ? 0.05 * summary_error(brackets_) : 0;
  return iteration_error() <= std::max({0.2 * tolerance, 0.3 * atoms_error, out_of_reach});
}

/// Judges the level on one with about four times the atoms, then either ends or moves on.
void Refinement::leave_level() {
  auto finer_atoms = 6 * atoms_ >= pyramid_.finest() ? pyramid_.finest() : 4 * atoms_;
  if (small()) finer_atoms = std::min(pyramid_.finest(), 12 * atoms_);
  auto finer = pyramid_.build(finer_atoms, runtime_.comm);
  auto on_target = sinkhorn_->dual.extend_to_target(iterate_, finer.target->points);
  auto brackets = brackets_;
  if (!small()) {
    brackets.add(bracket_on(finer, on_target));
    const auto found = estimate_from(brackets);
    if (found.error <= tolerance_.of(found.value) &&
        1.5 * static_cast<double>(atoms_) > free_atoms()) {
      brackets_ = std::move(brackets);
      done_ = true;
      return;
    }
    if (const auto next = next_level(brackets); next != finer_atoms) {
      finer_atoms = next;
      finer = pyramid_.build(next, runtime_.comm);
      on_target = sinkhorn_->dual.extend_to_target(iterate_, finer.target->points);
    }
  }
  for (auto& g : on_target) g *= problem_.damping();
  auto sinkhorn = sinkhorn_on(finer, finer_atoms);
  iterate_ = sinkhorn->warm_start(std::move(on_target));
  sinkhorn_ = std::move(sinkhorn);
  level_ = std::move(finer);
  brackets_ = std::move(brackets);
  atoms_ = finer_atoms;
  first_level_ = false;
  on_finest_ = atoms_ == pyramid_.finest();
}

Bracket Refinement::bracket_on(const Level& finer, const std::vector<double>& on_target) {
  const auto mean_worth = [&](const Measure& measure, std::vector<double> softmins) {
    for (auto& softmin : softmins) softmin = problem_.worth(softmin);
    return dot(runtime_.comm, measure.weights, softmins);
  };
  const auto on_source = pyramid_.symmetric()
                             ? on_target
                             : sinkhorn_->dual.extend_to_source(iterate_, finer.source->points);
  return {.atoms = static_cast<double>(atoms_),
          .value = iterate_.value,
          .source_shift =
              mean_worth(*finer.source, on_source) - mean_worth(*level_.source, iterate_.at_source),
          .target_shift = mean_worth(*finer.target, on_target) -
                          mean_worth(*level_.target, iterate_.at_target)};
}

/// A level this large costs a fraction of the reading, so a long stream gets it unasked.
double Refinement::free_atoms() const {
  const auto points = std::max(pyramid_.source.points, pyramid_.target.points);
  return std::min(2 * std::sqrt(static_cast<double>(points)),
                  static_cast<double>(pyramid_.finest()) / 4);
}

/// Heads for the level that should meet the tolerance, since each costs the square of its atoms.
Index Refinement::next_level(const Brackets& brackets) const {
  const auto atoms = static_cast<double>(atoms_);
  const auto finest = static_cast<double>(pyramid_.finest());
  if (brackets.size() < 2) return std::min(4 * atoms_, pyramid_.finest());
  double goal = std::max(
      {1.5 * atoms, free_atoms(), brackets.atoms_for(0.7 * tolerance_.of(brackets.value()))});
  // Close to the finest level, judging a level costs what it saves.
  if (std::isnan(goal) || goal > 0.55 * finest) goal = finest;
  if (goal <= (goal == finest ? 8 : 5) * atoms) return std::lround(goal);
  return goal < 16 * atoms ? std::lround(std::max(2 * atoms, goal / 5)) : 4 * atoms_;
}

/// A handful of atoms gives no trend to extrapolate.
bool Refinement::has_trend() const { return pyramid_.finest() >= 32; }

double Refinement::summary_error(const Brackets& brackets) const {
  if (pyramid_.exact()) return 0;
  if (!has_trend()) return std::abs(iterate_.value) + tolerance_.spread;
  const auto points = std::max(pyramid_.source.points, pyramid_.target.points);
  return brackets.summary_error(static_cast<double>(pyramid_.finest()), static_cast<double>(points),
                                level_.source->dimension());
}

Estimate Refinement::estimate_from(const Brackets& brackets) const {
  const double from_atoms = (on_finest_ ? 0 : brackets.error()) + summary_error(brackets);
  return {.value = on_finest_ ? iterate_.value : brackets.value(),
          .error = from_atoms + iteration_error() + iterate_.rounding,
          .from_atoms = from_atoms};
}

double Refinement::transport_cost() {
  sinkhorn_->dual.allowed_rounding = allowed_rounding(atoms_);
  return sinkhorn_->dual.transport_cost(iterate_);
}

void Refinement::archive(Archive& archive, const std::string& name) {
  bool started = sinkhorn_ != nullptr;
  archive.scalar(name + "/started", started);
  if (!started) return;
  archive.scalar(name + "/atoms", atoms_);
  archive.scalar(name + "/first_level", first_level_);
  archive.scalar(name + "/on_finest", on_finest_);
  archive.scalar(name + "/in_double", in_double_);
  archive.scalar(name + "/done", done_);
  iterate_.archive(archive, name + "/iterate");
  brackets_.archive(archive, name + "/brackets");

  // Other ranks would compress to other atoms, so the level is saved and not built again.
  const auto archived = [&](const std::string& side, const std::shared_ptr<const Measure>& atoms) {
    auto copy =
        archive.loading() ? Measure::of_dimension(pyramid_.source.atoms->dimension()) : *atoms;
    archive.measure(name + side, copy);
    return std::make_shared<const Measure>(std::move(copy));
  };
  const auto source = archived("/source", level_.source);
  const auto target = pyramid_.symmetric() ? source : archived("/target", level_.target);
  if (!archive.loading()) return;
  level_ = {source, target};
  sinkhorn_ = sinkhorn_on(level_, atoms_);
}

}  // namespace cosink
