#include "sources/deviations.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>

#include "geometry/circles.hpp"
#include "sources/limits.hpp"
#include "sources/open_input.hpp"

namespace cosink {
namespace {

/// Of one coordinate. Means are merged, and not sums, so that a far origin costs no digits.
/// The wide type keeps the result right to its last bit, which `grid_of_deviations` relies on.
struct Spread {
  long double mass = 0;
  long double mean = 0;
  long double variance = 0;

  void merge(const Spread& other) {
    if (other.mass == 0) return;
    const long double share = other.mass / (mass + other.mass);
    const long double gap = other.mean - mean;
    variance += share * (other.variance - variance) + share * (1 - share) * gap * gap;
    mean += share * gap;
    mass += other.mass;
  }
};

void add_round(std::vector<Spread>& spreads, PointsView points, const Measure& round) {
  const auto mass = std::accumulate(round.weights.begin(), round.weights.end(), 0.0L);
  spreads.resize(points.dimension());
  if (mass == 0) return;
  // From a point of the round, so that a constant column has a variance of exactly 0.
  const auto origin = points[std::ranges::max_element(round.weights) - round.weights.begin()];
  for (std::size_t k = 0; k < spreads.size(); ++k) {
    long double shift = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
      shift += round.weights[i] * (points[i][k] - origin[k]);
    const long double mean = origin[k] + shift / mass;
    long double squares = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
      squares += round.weights[i] * (points[i][k] - mean) * (points[i][k] - mean);
    spreads[k].merge({mass, mean, squares / mass});
  }
}

std::vector<Spread> of_all_ranks(const std::vector<Spread>& own, const Communicator& comm) {
  std::vector<Spread> spreads(own.size());
  const auto all = comm.gather_all(own);
  for (std::size_t k = 0; k < all.size(); ++k) spreads[k % own.size()].merge(all[k]);
  return spreads;
}

/// The paper's methods draw their samples from all of a file.
Index points_that_count(const sources::OpenInput& input, const Options& options) {
  const bool draws = options.method == Method::online || options.method == Method::compressed;
  if (draws && input.source->rows() != sources::unlimited) return sources::unlimited;
  return options.samples.value_or(sources::unlimited);
}

}  // namespace

std::vector<double> deviations_of(const Input& source, const Input& target, const Options& options,
                                  Runtime& runtime,
                                  const std::function<void(std::optional<double>)>& on_round) {
  auto inputs = sources::open_inputs(source, target, options, !options.samples, runtime);
  auto unscaled = options;
  unscaled.scale = {};
  unscaled.cost = {};  // The cosine cost takes directions after the scale.
  const auto dimension = inputs[0].projection.coordinates.size();
  const auto periods = Units(unscaled, dimension).periods();
  std::vector<sources::PointStream> streams;
  for (auto& input : inputs) {
    const sources::PointStream::Plan plan{points_that_count(input, options), false, true, false};
    if (!streams.emplace_back(std::move(input), plan, unscaled, runtime).is_read_once()) continue;
    throw InputError(fmt::format(
        "--scale std reads the inputs twice, but {} can be read only once: give --scale numbers",
        streams.back().name()));
  }

  std::array<std::vector<Spread>, 2> sides;
  for (const std::size_t side : {0, 1}) {
    while (const auto round = streams[side].next()) {
      add_round(sides[side], periods.empty() ? round->points : on_circles(round->points, periods),
                *round);
      const auto done = streams[side].fraction_read();
      on_round(done ? std::optional((static_cast<double>(side) + *done) / 2) : std::nullopt);
    }
    sides[side] = of_all_ranks(sides[side], runtime.comm);
  }

  std::vector<double> deviations;
  for (std::size_t k = 0, at = 0; k < dimension; ++k) {
    long double variance = 0;
    long double gap = 0;
    for (const auto end = at + (!periods.empty() && periods[k] > 0 ? 2 : 1); at < end; ++at) {
      variance += (sides[0][at].variance + sides[1][at].variance) / 2;
      gap = std::hypot(gap, sides[0][at].mean - sides[1][at].mean);
    }
    // A column that is constant on each side has only the gap between them to be measured by.
    deviations.push_back(static_cast<double>(variance > 0 ? std::sqrt(variance)
                                             : gap > 0    ? gap
                                                          : 1));
  }
  return deviations;
}

}  // namespace cosink
