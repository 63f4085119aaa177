#include "solvers/divergence/cell_divergence.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/cost.hpp"

namespace cosink {
namespace {

/// A level has this many times the cells of the one before, and is judged on as many times more.
constexpr std::size_t cell_growth = 4;
/// Up to this many points a side, solving on all is quicker than finding out that fewer would do.
constexpr std::size_t few_points = 2048;
constexpr std::size_t most_first_cells = 512;

/// To second order the truth is a bracket's midpoint.
constexpr double cell_lean = 0.5;
/// Of the bracket's width; on 6-D beams the truth lay within this on 1,024 cells and more.
constexpr double cell_error_share = 0.6;
/// Of the error that is aimed at, for each of the three iterations.
constexpr double iteration_share = 0.03;
/// Of the values. Differences below this are not worth the iterations.
constexpr double least_tolerance = 1e-10;

double width_of(const PooledCells& cells, const Metric& cost) {
  return largest_cost_at(cost, std::sqrt(cells.inertia), cells.parts.dimension());
}

/// From the coarsest. A level with as many cells as `cells` is those themselves.
std::vector<std::size_t> cell_counts(const PooledCells& cells, std::size_t most_atoms) {
  const auto atoms = [&](Side side) {
    return measure_in(cells, shares_of(side, cells.groups)).size();
  };
  const auto points = std::max(atoms(Side::source), atoms(Side::target));
  const bool exact = cells.inertia == 0 && points <= most_atoms;
  if (exact && points <= few_points) return {cells.size()};
  const auto finest =
      exact ? points : std::min(most_atoms, cells.size() / (cells.inertia > 0 ? cell_growth : 2));
  std::vector counts{exact ? cells.size() : std::max<std::size_t>(finest, 1)};
  for (auto count = finest;
       count >= cell_growth && (count > most_first_cells || counts.size() < 2);)
    counts.insert(counts.begin(), count /= cell_growth);
  return counts;
}

}  // namespace

CellBracket CellBracket::of(const Comparison& comparison, const PooledCells& level,
                            const PooledCells& finest, const Shares& source, const Shares& target,
                            const Problem& problem) {
  const bool judged = level.inertia > finest.inertia;
  return {.on_level = comparison.divergence(),
          .on_finest = judged ? comparison.divergence_between(measure_in(finest, source),
                                                              measure_in(finest, target))
                              : comparison.divergence(),
          .iteration_error = comparison.error(),
          .level_width = width_of(level, problem.cost),
          .finest_width = width_of(finest, problem.cost)};
}

/// A cell's error grows as the square of its width while that is small beside eps, and then as the
/// width itself.
double CellBracket::share_left_at(double width, double eps) const {
  if (level_width == 0) return 0;
  return std::pow(width / level_width, 1 + eps / (eps + level_width));
}

double CellBracket::value(double eps) const {
  if (on_finest == on_level) return on_level;
  return on_level + cell_lean * (on_finest - on_level) / (1 - share_left_at(finest_width, eps));
}

/// A bracket cannot see differences within the level's cells. They show as a trend of the levels.
double CellBracket::error(const CellBracket& coarser, double eps) const {
  if (level_width == 0) return iteration_error;
  if (level_width <= finest_width || level_width >= coarser.level_width)
    return std::numeric_limits<double>::infinity();
  const double width = std::abs(on_finest - on_level) / (1 - share_left_at(finest_width, eps));
  const double left = coarser.share_left_at(level_width, eps);
  const double trend = std::abs(value(eps) - coarser.value(eps)) * left / (1 - left);
  return std::hypot(cell_error_share * width, trend) + iteration_error;
}

CellDivergence::CellDivergence(Runtime& runtime, const PooledCells& cells, const Problem& problem,
                               Goal goal)
    : runtime_(runtime),
      cells_(cells),
      problem_(problem),
      goal_(goal),
      sides_agree_(cosink::sides_agree(cells)),
      levels_(cell_counts(cells, static_cast<std::size_t>(goal.most_atoms))),
      potentials_(Debiasing::of_dimension(cells.parts.dimension())) {}

bool CellDivergence::done() const {
  if (sides_agree_ || brackets_.size() == levels_.size()) return true;
  if (brackets_.size() < 2) return false;
  const auto found = estimate();
  if (std::min(found.error, goal_.known.error) <= goal_.relative_error * found.value) return true;
  if (levels_.back() == cells_.size()) return false;
  const double narrowing = brackets_.back().level_width / brackets_.end()[-2].level_width;
  const auto to_go = static_cast<double>(levels_.size() - brackets_.size());
  return found.error * std::pow(narrowing, 2 * to_go) > goal_.known.error;
}

std::size_t CellDivergence::level() const {
  return levels_[std::max<std::size_t>(brackets_.size(), 1) - 1];
}

/// The first level is cheap, and must find out how small the divergence is.
double CellDivergence::tolerance() const {
  const double expected = brackets_.empty() ? std::max(goal_.known.value - goal_.known.error, 0.0)
                                            : std::abs(brackets_.back().on_level);
  return std::max(iteration_share * goal_.relative_error * expected, least_tolerance * goal_.scale);
}

void CellDivergence::advance() {
  const auto count = levels_[brackets_.size()];
  const bool centred = expands(problem_.cost) && problem_.balanced();
  const auto level = count == cells_.size() ? cells_ : coarsened(cells_, count, centred);
  const auto source = shares_of(Side::source, cells_.groups);
  const auto target = shares_of(Side::target, cells_.groups);
  const Comparison comparison(runtime_, problem_, measure_in(level, source),
                              measure_in(level, target), tolerance());
  brackets_.push_back(CellBracket::of(comparison, level, cells_, source, target, problem_));
  potentials_ = comparison.potentials();
}

Divergence CellDivergence::estimate() const {
  if (sides_agree_) return {};
  const auto& last = brackets_.back();
  const auto& coarser = brackets_.size() > 1 ? brackets_.end()[-2] : last;
  return {last.value(problem_.eps), last.error(coarser, problem_.eps)};
}

void CellDivergence::archive(Archive& archive, const std::string& name) {
  std::vector<double> table;
  for (const auto& b : brackets_)
    table.insert(table.end(),
                 {b.on_level, b.on_finest, b.iteration_error, b.level_width, b.finest_width});
  archive.shared(name + "/brackets", table);
  potentials_.archive(archive, name + "/potentials");
  brackets_.clear();
  for (std::size_t i = 0; i < table.size(); i += 5)
    brackets_.push_back({table[i], table[i + 1], table[i + 2], table[i + 3], table[i + 4]});
}

}  // namespace cosink
