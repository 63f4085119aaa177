#include "compress/nnls/nnls.hpp"

#include <algorithm>
#include <functional>

#include "compress/nnls/active_set.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// Columns offered in a step. With the target they fill whole tiles of the dense kernels.
constexpr std::size_t offers_per_step = 23;
/// Columns priced in a step. All of a wide matrix would take longer than the rest of the step.
constexpr std::size_t window_size = 2048;
/// A residual this small beside the target is rounding.
constexpr double exact_fit = 1e-15;

/// This rank's columns, with their numbers in the whole matrix.
class ColumnShard {
 public:
  ColumnShard(const Communicator& comm, PointsView columns)
      : comm_(comm),
        columns_(columns),
        first_(comm.sum_before(static_cast<Index>(columns.size()))),
        windows_(comm.max(static_cast<Index>(columns.size() / window_size)) + 1),
        lengths_(columns.size()) {
#pragma omp parallel for if (columns.coordinates().size() > 400'000)
    for (std::size_t j = 0; j < lengths_.size(); ++j) lengths_[j] = norm(columns[j]);
  }

  /// A step prices one window of the columns; all windows together cover them.
  Index windows() const { return windows_; }

  /// The columns of all ranks that have a positive weight.
  Measure supporting(std::span<const double> weights) const {
    auto chosen = Measure::of_dimension(columns_.dimension());
    for (std::size_t j = 0; j < weights.size(); ++j) {
      if (weights[j] > 0) chosen.push_back(columns_[j], weights[j], first_ + static_cast<Index>(j));
    }
    return gathered(comm_, chosen);
  }

  /// Columns along which the residual falls fast. Each is the best of a group, since
  /// the best overall are near-copies of each other.
  Measure offers(std::span<const double> residual, Index step) const {
    const auto window = even_share(static_cast<Index>(lengths_.size()),
                                   static_cast<int>(step % windows_), static_cast<int>(windows_));
    auto slopes =
        inner_products({residual, residual.size()}, columns_.slice(window.first, window.count))
            .coordinates;
    for (Index j = 0; j < window.count; ++j) {
      if (slopes[j] > 0) slopes[j] /= lengths_[window.first + j];
    }
    const auto groups = static_cast<int>((offers_per_step - 1) / comm_.size() + 1);
    std::vector<double> chosen(lengths_.size());
    std::vector<double> best;
    for (int group = 0; group < std::min<Index>(groups, window.count); ++group) {
      const auto range = even_share(window.count, group, groups);
      const auto begin = slopes.begin() + range.first;
      const auto winner = std::max_element(begin, begin + range.count);
      chosen[window.first + (winner - slopes.begin())] = *winner;
      best.push_back(*winner);
    }
    const double bar = admission_bar(comm_.gather_all(best));
    std::replace_if(
        chosen.begin(), chosen.end(), [&](double slope) { return slope < bar; }, 0.0);
    return supporting(chosen);
  }

  std::vector<double> own_weights(const ActiveSet& active) const {
    const auto& members = active.members();
    std::vector<double> own(lengths_.size());
    for (std::size_t i = 0; i < members.size(); ++i) {
      const Index j = members[i] - first_;
      if (j >= 0 && j < std::ssize(own)) own[j] = active.weights()[i];
    }
    return own;
  }

 private:
  static double admission_bar(std::vector<double> slopes) {
    if (slopes.size() <= offers_per_step) return 0;
    std::sort(slopes.begin(), slopes.end(), std::greater());
    return slopes[offers_per_step - 1];
  }

  const Communicator& comm_;
  PointsView columns_;
  Index first_;
  Index windows_;
  std::vector<double> lengths_;
};

}  // namespace

NnlsSolution solve_nnls(const Communicator& comm, PointsView columns,
                        std::span<const double> target, const NnlsSettings& settings) {
  const ColumnShard shard(comm, columns);
  ActiveSet active(comm, target, settings.poll);
  if (const auto start = shard.supporting(settings.start); !start.empty()) active.start_from(start);

  const double goal = std::max(settings.tolerance, exact_fit) * norm(target);
  double least = norm(active.residual());
  Index idle = 0;     // steps since a column entered
  Index stalled = 0;  // steps since the residual fell, which only rounding can prevent
  const auto unfinished = [&] {
    return least > goal && idle < shard.windows() && stalled < 8 * shard.windows();
  };
  NnlsSolution solution;
  for (; unfinished(); ++solution.steps) {
    settings.poll();
    const auto offers = shard.offers(active.residual(), solution.steps);
    idle = !offers.empty() && active.admit(offers) ? 0 : idle + 1;
    const double size = norm(active.residual());
    stalled = size < least ? 0 : stalled + 1;
    least = std::min(least, size);
  }
  solution.weights = shard.own_weights(active);
  solution.residual = norm(active.residual());
  return solution;
}

}  // namespace cosink
