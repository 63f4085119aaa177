#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "accuracy/shapes.hpp"
#include "core/random.hpp"
#include "solvers/default_eps.hpp"
#include "solvers/estimate.hpp"

namespace cosink::test {
namespace {

struct Trial {
  double stated = 0;
  double actual = 0;
};

template <class Choices>
auto pick(const Choices& choices, Random& random) {
  return choices[random.bits() % choices.size()];
}

/// Two in three trials have far fewer atoms than points. The others have room for every point, but
/// too many to be solved exactly unasked.
Trial run_trial(std::uint64_t seed) {
  Random random(seed, Purpose::probes, 1);
  const auto shape = static_cast<Shape>(seed % shape_names.size());
  const auto dimension = pick(std::array<std::size_t, 10>{1, 2, 2, 3, 3, 5, 7, 10, 16, 64}, random);
  const bool summarised = seed / shape_names.size() % 3 != 0;
  const std::size_t count = summarised ? 1500 : 2200;
  const auto source = draw_shape(shape, count, dimension, seed, 0);
  const auto target = draw_shape(shape, count + 37, dimension, seed, 1);

  Runtime runtime;
  Options options{.tol = pick(std::array{1e-2, 1e-3, 1e-4}, random), .seed = seed};
  options.eps =
      chosen_eps(source, target, options, runtime) * pick(std::array{0.3, 1.0, 1.0, 3.0}, random);
  if (summarised) options.atoms = pick(std::array{150, 300, 600, 1200}, random);
  const auto found = estimate(source, target, options).report;
  const double stated = found.error.value_or(0);

  // The reference sees every point at once. Its tolerance is a bound on the cost of mending its
  // plan, which its error stays far below.
  const Problem problem{.eps = *options.eps};
  const double exact =
      solve_on_all_atoms(runtime, source, target, problem, std::min(stated, problem.eps) / 4).value;
  return {stated, std::abs(found.value - exact)};
}

TEST(StatedError, CoversTheTrueErrorWithoutBeingLoose) {
  constexpr std::size_t trials = 216;
  std::vector<double> ratios;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    const auto trial = run_trial(seed);
    ratios.push_back(trial.stated / trial.actual);
  }
  std::sort(ratios.begin(), ratios.end());
  const auto covered = ratios.end() - std::lower_bound(ratios.begin(), ratios.end(), 1.0);
  fmt::print("covered in {} of {}; stated / true is {:.1f} at the median\n", covered, trials,
             ratios[trials / 2]);
  EXPECT_GE(covered, 0.95 * trials);
  EXPECT_LE(ratios[trials / 2], 30);
}

}  // namespace
}  // namespace cosink::test
