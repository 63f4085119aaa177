#include "compress/nnls/active_set.hpp"

#include <algorithm>
#include <optional>

namespace cosink {
namespace {

/// Within a step, a column must keep this share of its remainder beside those that entered before
/// it. Near-copies would enter with large weights of both signs, and only leave again.
constexpr double least_novelty = 0.1;

/// The column that lowers the residual most, which is the last column of the block.
std::optional<std::size_t> best_entrant(const Projection& block, std::span<const double> floors) {
  const auto residual = block.remainders[floors.size()];
  std::optional<std::size_t> best;
  double best_gain = 0;
  for (std::size_t j = 0; j < floors.size(); ++j) {
    if (block.appended[j]) continue;
    const double length = norm(block.remainders[j]);
    if (length <= floors[j]) continue;
    const double gain = dot(block.remainders[j], residual) / length;
    if (gain <= best_gain) continue;
    best = j;
    best_gain = gain;
  }
  return best;
}

}  // namespace

ActiveSet::ActiveSet(const Communicator& comm, std::span<const double> target,
                     std::function<void()> poll)
    : poll_(std::move(poll)),
      target_(target.begin(), target.end()),
      factors_(comm, target.size()),
      residual_(target_) {}

Projection ActiveSet::project_with_target(PointsView columns) {
  Points block{.dimension = target_.size()};
  block.append(columns);
  block.append({target_, target_.size()});
  return factors_.project(block);
}

void ActiveSet::start_from(const Measure& columns) {
  constexpr std::size_t panel = 48;
  for (std::size_t first = 0; first < columns.size(); first += panel) {
    const auto count = std::min(panel, columns.size() - first);
    auto block = factors_.project(columns.points.view().slice(first, count));
    for (std::size_t j = 0; j < count; ++j) {
      if (!factors_.append(block, j)) continue;
      members_.push_back(columns.rows[first + j]);
      weights_.push_back(columns.weights[first + j]);
    }
    poll_();
  }
  descend(project_with_target({}).coordinates.back());
}

bool ActiveSet::admit(const Measure& columns) {
  auto block = project_with_target(columns.points);
  std::vector<double> floors;
  floors.reserve(columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    floors.push_back(least_novelty * norm(block.remainders[j]));
  }
  const auto before = members_.size();
  while (const auto j = best_entrant(block, floors)) {
    floors[*j] = 2 * block.lengths[*j];  // Each column has one try.
    if (!factors_.append(block, *j)) continue;
    members_.push_back(columns.rows[*j]);
    weights_.push_back(0);
  }
  if (members_.size() == before) return false;
  descend(block.coordinates.back());
  return true;
}

/// Moves the weights towards the unconstrained fit; whichever reaches zero first leaves.
void ActiveSet::descend(std::vector<double> coordinates) {
  constexpr int removals_between_polls = 64;
  for (int removals = 1;; ++removals) {
    if (removals % removals_between_polls == 0) {
      // The rotations that wait for Q would otherwise make one long stretch at the end.
      factors_.apply_pending();
      poll_();
    }
    const auto fit = factors_.solve(coordinates);
    std::optional<std::size_t> leaving;
    double step = 1;
    for (std::size_t j = 0; j < fit.size(); ++j) {
      if (fit[j] > 0) continue;
      const double reach = weights_[j] > 0 ? weights_[j] / (weights_[j] - fit[j]) : 0;
      if (reach > step) continue;
      leaving = j;
      step = reach;
    }
    if (!leaving) {
      weights_ = fit;
      break;
    }
    for (std::size_t j = 0; j < fit.size(); ++j) weights_[j] += step * (fit[j] - weights_[j]);
    factors_.remove(*leaving, coordinates);
    members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(*leaving));
    weights_.erase(weights_.begin() + static_cast<std::ptrdiff_t>(*leaving));
  }
  residual_ = project_with_target({}).remainders.coordinates;
}

}  // namespace cosink
