#include "sources/deviations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "geometry/circles.hpp"
#include "sources/limits.hpp"
#include "sources/open_input.hpp"

namespace cosink {
namespace {

using Spread = Deviations::Spread;

/// An exponent and three doubles hold a long double of any platform exactly.
constexpr std::size_t doubles_in_a_wide = 4;

void push_wide(std::vector<double>& numbers, long double wide) {
  int exponent = 0;
  long double rest = std::frexp(wide, &exponent);
  numbers.push_back(exponent);
  for (std::size_t k = 1; k < doubles_in_a_wide; ++k)
    rest -= numbers.emplace_back(static_cast<double>(rest));
}

long double wide_at(const std::vector<double>& numbers, std::size_t place) {
  const auto parts = std::span(numbers).subspan(place * doubles_in_a_wide, doubles_in_a_wide);
  return std::ldexp(std::accumulate(parts.begin() + 1, parts.end(), 0.0L),
                    static_cast<int>(parts.front()));
}

void add_round(std::vector<Spread>& spreads, PointsView points, const Measure& round) {
  const auto mass = std::accumulate(round.weights.begin(), round.weights.end(), 0.0L);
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

void Deviations::Spread::merge(const Spread& other) {
  if (other.mass == 0) return;
  const long double share = other.mass / (mass + other.mass);
  const long double gap = other.mean - mean;
  variance += share * (other.variance - variance) + share * (1 - share) * gap * gap;
  mean += share * gap;
  mass += other.mass;
}

Deviations::Deviations(const Input& source, const Input& target, const Options& options,
                       Runtime& runtime)
    : comm_(runtime.comm) {
  auto inputs = sources::open_inputs(source, target, options, !options.samples, runtime);
  auto unscaled = options;
  unscaled.scale = {};
  unscaled.cost = {};  // The cosine cost takes directions after the scale.
  const auto dimension = inputs[0].projection.coordinates.size();
  periods_ = Units(unscaled, dimension).periods();
  const auto circles = std::ranges::count_if(periods_, [](double period) { return period > 0; });
  spreads_.fill(std::vector<Spread>(dimension + circles));
  for (auto& input : inputs) {
    const sources::PointStream::Plan plan{points_that_count(input, options),
                                          !options.checkpoint.empty(), true, false};
    if (!streams_.emplace_back(std::move(input), plan, unscaled, runtime).is_read_once()) continue;
    throw InputError(fmt::format(
        "--scale std reads the inputs twice, but {} can be read only once: give --scale numbers",
        streams_.back().name()));
  }
}

std::optional<Progress> Deviations::advance() {
  for (const std::size_t side : {0, 1}) {
    const auto round = streams_[side].next();
    if (!round) continue;
    add_round(spreads_[side],
              periods_.empty() ? round->points : on_circles(round->points, periods_), *round);
    const auto done = streams_[side].fraction_read();
    return Progress{
        .phase = "scaling",
        .fraction = done ? std::optional((static_cast<double>(side) + *done) / 2) : std::nullopt,
        .samples = std::max(streams_[0].points_read(), streams_[1].points_read())};
  }
  return std::nullopt;
}

void Deviations::archive(Archive& archive) {
  for (const std::size_t side : {0, 1}) {
    const std::string name = side == 0 ? "scaling/source" : "scaling/target";
    streams_[side].archive(archive, name + "/stream");
    auto& spreads = spreads_[side];
    std::vector<double> numbers;
    for (const auto& spread : spreads) {
      for (const auto wide : {spread.mass, spread.mean, spread.variance}) push_wide(numbers, wide);
    }
    // A row for each rank that saved; after a change of ranks this one may get several, or none.
    archive.sharded(name + "/spreads", numbers, numbers.size());
    if (!archive.loading()) continue;
    for (std::size_t k = 0; k < numbers.size() / (3 * doubles_in_a_wide); ++k) {
      spreads[k % spreads.size()].merge(
          {wide_at(numbers, 3 * k), wide_at(numbers, 3 * k + 1), wide_at(numbers, 3 * k + 2)});
    }
  }
}

std::vector<double> Deviations::result() const {
  const std::array sides{of_all_ranks(spreads_[0], comm_), of_all_ranks(spreads_[1], comm_)};
  std::vector<double> deviations;
  for (std::size_t k = 0, at = 0; k < streams_[0].dimension(); ++k) {
    long double variance = 0;
    long double gap = 0;
    for (const auto end = at + (!periods_.empty() && periods_[k] > 0 ? 2 : 1); at < end; ++at) {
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
