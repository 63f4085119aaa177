#include "softmin/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/names.hpp"
#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "softmin/agreement.hpp"
#include "softmin/gpu/gpu_device.hpp"
#include "softmin/reference/reference.hpp"

namespace cosink {
namespace {

constexpr double infinite = std::numeric_limits<double>::infinity();

struct Trial {
  std::size_t queries;
  std::size_t atoms;
  std::size_t dimension;
  Integrand::Kind kind = Integrand::Kind::none;
  bool in_box = false;
};

std::vector<Trial> trials(Depth depth) {
  using Kind = Integrand::Kind;
  if (depth == Depth::brief)
    return {
        {19, 131, 3}, {5, 131, 9}, {5, 67, 2, Kind::cost_gradient}, {7, 67, 3, Kind::none, true}};
  // The largest make a block go through several tiles, and the queries take several launches.
  std::vector<Trial> all = {{1, 1, 1},    {515, 129, 2}, {3, 33'001, 3}, {129, 257, 4},
                            {65, 300, 7}, {131, 130, 9}, {33, 65, 67},   {66'001, 3, 1}};
  for (const auto kind : {Kind::values, Kind::cost, Kind::cost_gradient}) {
    all.insert(all.end(), {{67, 259, 3, kind}, {9, 65, 19, kind}});
  }
  for (const auto kind : {Kind::none, Kind::cost, Kind::cost_gradient, Kind::gap})
    all.insert(all.end(), {{35, 131, 3, kind, true}, {9, 65, 19, kind, true}});
  all.insert(all.end(), {{35, 131, 6, Kind::none, true}, {35, 131, 7, Kind::none, true}});
  return all;
}

std::vector<Trial> screening_trials(Depth depth) {
  constexpr auto none = Integrand::Kind::none;
  if (depth == Depth::brief) return {{5, 67, 3}};
  return {
      {1, 1, 1}, {259, 1031, 2}, {33, 130, 19}, {35, 1031, 3, none, true}, {9, 65, 19, none, true}};
}

/// Every third axis is open. Half a period is no gap on the grid, so the nearest image is unique.
Metric metric_for(const Trial& trial, Cost cost) {
  std::vector<double> periods(trial.in_box ? trial.dimension : 0);
  for (std::size_t k = 0; k < periods.size(); ++k)
    periods[k] = k % 3 == 1 ? 0 : (129 + 32 * static_cast<double>(k % 5)) / 64;
  return {cost, periods};
}

/// On a grid, so that two coordinates are equal or apart in either precision.
Points grid_points(std::size_t count, std::size_t dimension, std::uint64_t seed, double centre) {
  auto points = Points::zeros(count, dimension);
  Random random(seed, Purpose::probes, 0);
  for (auto& x : points.coordinates) x = centre + std::round(64 * random.normal()) / 64;
  return points;
}

double difference(double found, double expected) {
  if (found == expected) return 0;
  return std::isfinite(found - expected) ? std::abs(found - expected) : infinite;
}

double largest_difference(const Partials& found, const Partials& expected) {
  double largest = 0;
  for (std::size_t i = 0; i < expected.max.size(); ++i) {
    const auto sums = found.sums[i];
    const auto truth = expected.sums[i];
    largest = std::max(largest, difference(found.max[i] + std::log(sums[0]),
                                           expected.max[i] + std::log(truth[0])));
    for (std::size_t k = 1; k < truth.size() && truth[0] > 0; ++k) {
      const double mean = truth[k] / truth[0];
      largest = std::max(largest, difference(sums[k] / sums[0], mean) / (1 + std::abs(mean)));
    }
  }
  return largest;
}

double run_trial(Device& device, const Peers& peers, Trial trial, const Metric& cost,
                 Precision precision) {
  const auto queries = grid_points(trial.queries, trial.dimension, 1, 1000.5);
  const auto atoms = grid_points(trial.atoms, trial.dimension, 2, 1000);
  const auto values = grid_points(trial.atoms, trial.dimension, 3, 0);
  auto heights = grid_points(trial.atoms, 1, 4, 0).coordinates;
  if (trial.atoms > 1) heights[1] = -infinite;
  const double eps = 0.5 * static_cast<double>(trial.dimension);

  const auto reduce_on = [&](Device& on, std::size_t first, std::size_t end, const Peers& ranks) {
    const auto loaded = on.load(atoms.view().slice(first, end - first), cost, precision, ranks);
    loaded->set_heights(std::span(heights).subspan(first, end - first), eps);
    return loaded->reduce(queries, {trial.kind, values.view().slice(first, end - first)});
  };
  const auto first = trial.atoms * peers.rank / peers.size;
  const auto end = trial.atoms * (peers.rank + 1) / peers.size;
  const auto found = reduce_on(device, first, end, peers);
  const auto reference = open_reference();
  return largest_difference(found, found.merged ? reduce_on(*reference, 0, trial.atoms, {})
                                                : reduce_on(*reference, first, end, {}));
}

double moments_error(Device& device) {
  const auto atoms = grid_points(45, 3, 5, 2);
  const auto frequencies = grid_points(7, 3, 6, 0);
  const auto found = device.fourier_moments(atoms, frequencies).coordinates;
  const auto expected = open_reference()->fourier_moments(atoms, frequencies).coordinates;
  double largest = 0;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    largest = std::max(largest, difference(found[i], expected[i]));
  }
  return largest;
}

}  // namespace

double screening_error(Device& device, Sizes trial, const Metric& cost, Precision precision) {
  // They lie along a curve, so that neighbours are close and tiles can be skipped.
  auto queries = grid_points(trial.queries, trial.dimension, 1, 1000.5);
  for (std::size_t i = 0; i < queries.size(); ++i) {
    for (std::size_t k = 0; k < trial.dimension; ++k)
      queries[i][k] =
          1000 + (queries[i][k] - 1000) / 16 + static_cast<double>(i / (k + 1) % 256) / 128 - 1;
  }
  const auto atoms = grid_points(trial.atoms, trial.dimension, 2, 1000);
  auto heights = grid_points(trial.atoms, 1, 4, 0).coordinates;
  if (trial.atoms > 1) heights[1] = -infinite;
  const double eps = 0.25 * static_cast<double>(trial.dimension);
  std::vector<double> reaches(queries.size());
  for (std::size_t i = 0; i < reaches.size(); ++i) reaches[i] = 0.7 * static_cast<double>(i % 5);

  const auto search = gpu::load_for_search(device, atoms, cost, precision);
  search->aim(heights, eps, queries, reaches);
  double largest = 0;
  const auto judge = [&](std::size_t i, std::span<const std::uint32_t> partners) {
    std::vector<double> scores(atoms.size());
    for (std::size_t j = 0; j < scores.size(); ++j)
      scores[j] = (heights[j] - cost_between(cost, queries[i], atoms[j])) / eps;
    const double floor = *std::max_element(scores.begin(), scores.end()) - reaches[i];
    // An atom that is listed twice has no score left the second time.
    for (const auto j : partners)
      largest = std::max(
          largest, j < scores.size() ? floor - std::exchange(scores[j], -infinite) : infinite);
    for (const double score : scores) largest = std::max(largest, score - floor);
    if (partners.empty()) largest = infinite;
  };
  for (const auto& [first, end] :
       {std::pair{std::size_t{0}, queries.size() / 3}, {queries.size() / 3, queries.size()}}) {
    search->prepare(first, end - first);
    search->search(first, end - first, judge);
  }
  return largest;
}

Agreement compare_with_reference(Device& device, const Peers& peers, Depth depth) {
  Agreement agreement;
  const auto check = [&](Precision precision, const std::string& what, const auto& measure) {
    all_or_none(peers, [&] {
      const bool single = precision == Precision::float32;
      const double error = measure();
      if (error > (single ? 1e-4 : 1e-11)) {
        throw Error(
            fmt::format("{} on {} is off by {:.2g} from the reference in {}: use --backend {}",
                        name_of(device.backend()), device.description(), error, what,
                        device.backend() == Backend::cpu ? "reference" : "cpu"));
      }
      auto& largest = single ? agreement.single_error : agreement.double_error;
      largest = std::max(largest, error);
      ++agreement.cases;
    });
  };
  const auto check_each = [&](const Trial& trial, const char* name, const auto& measure) {
    for (const auto cost : all_costs) {
      for (const auto precision : {Precision::float32, Precision::float64}) {
        const auto what = fmt::format("{} of {} × {} points ({}-D, {}, {} precision{})", name,
                                      trial.queries, trial.atoms, trial.dimension, name_of(cost),
                                      name_of(precision), trial.in_box ? ", periodic" : "");
        check(precision, what, [&] { return measure(metric_for(trial, cost), precision); });
      }
    }
  };
  for (const auto& trial : trials(depth)) {
    check_each(trial, trial.kind == Integrand::Kind::none ? "a softmin" : "a mean",
               [&](const Metric& cost, Precision precision) {
                 return run_trial(device, peers, trial, cost, precision);
               });
  }
  for (const auto& trial : screening_trials(depth)) {
    check_each(trial, "a screening", [&](const Metric& cost, Precision precision) {
      return screening_error(device, {trial.queries, trial.atoms, trial.dimension}, cost,
                             precision);
    });
  }
  check(Precision::float64, "the Fourier moments", [&] { return moments_error(device); });
  return agreement;
}

}  // namespace cosink
