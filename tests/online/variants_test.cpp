/// What holds for online Sinkhorn and for each of its compressions.
#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "cosink/errors.hpp"
#include "online/run.hpp"
#include "support/field_store.hpp"

namespace cosink::test {
namespace {

class VariantOnRanks : public testing::TestWithParam<std::string> {
 protected:
  /// A Fourier fit makes the ranks meet for each atom, which is slow where they share a core.
  std::optional<Index> few_atoms() const {
    return options.compress == Compression::fourier ? std::optional<Index>(24) : std::nullopt;
  }

  Options options = options_for(GetParam());
  Measure x = uniform_on(shifted(random_points(3000, 1, 1), {2}));
  Measure y = uniform_on(random_points(3000, 1, 2));
};

TEST_P(VariantOnRanks, AgreesWithOnlineOnOneRank) {
  const auto alone = OnlineRun(x, y, options_for("online"), {}).finish();
  const auto result = OnlineRun(x, y, options).finish();
  const bool exact = GetParam() == "online";
  EXPECT_NEAR(result.report.value, alone.report.value, exact ? 1e-5 : 2e-3);
  EXPECT_NEAR(result.report.transport_cost, alone.report.transport_cost, exact ? 1e-5 : 5e-3);
  EXPECT_NEAR(result.report.sampling_error, alone.report.sampling_error, 1e-3);
  for (const double point : {1.0, 2.0, 3.0}) {
    const std::span at(&point, 1);
    EXPECT_NEAR(potential_at(result.target, at, 1), potential_at(alone.target, at, 1),
                exact ? 1e-4 : 0.02);
  }
  EXPECT_LE(result.report.target.atoms, exact ? 3000 : 400);
}

TEST_P(VariantOnRanks, ReturnsAtomsOfMassOneThatNameTheirRows) {
  const auto atoms = OnlineRun(x, y, options).finish().source;
  EXPECT_NEAR(std::accumulate(atoms.weights.begin(), atoms.weights.end(), 0.0), 1, 1e-12);
  for (std::size_t j = 0; j < atoms.rows.size(); ++j) {
    if (GetParam() == "gauss") {
      EXPECT_EQ(atoms.rows[j], -1);
    } else {
      EXPECT_EQ(atoms.points[j][0], x.points[atoms.rows[j]][0]);
    }
  }
}

TEST_P(VariantOnRanks, SolvesFewerPointsThanRanksInOneStepOrMany) {
  for (const auto samples : {std::optional<Index>(), std::optional<Index>(3000)}) {
    options.samples = samples;
    options.atoms = 3;
    const auto report =
        OnlineRun(uniform_on({1, {0, 1}}), uniform_on({1, {0, 1, 2}}), options).finish().report;
    EXPECT_NEAR(report.value, 0.8774794463, 1e-5);
    EXPECT_EQ(report.source.points, 2);
    EXPECT_EQ(report.target.points, 3);
  }
}

TEST_P(VariantOnRanks, ResumesToTheSameBitsFromWithinAnyStep) {
  options.samples = 2500;
  options.atoms = few_atoms();
  options.divergence = true;
  OnlineRun unbroken(x, y, options);
  int polls = 0;
  unbroken.runtime.poll = [&] { ++polls; };
  const auto expected = unbroken.finish();

  for (const int stop : {1, polls - 10}) {
    FieldStore store;
    OnlineRun first(x, y, options);
    first.runtime.poll = [&, seen = 0]() mutable {
      if (++seen < stop) return;
      first.solver->archive(store);
      throw Stopped("saved");
    };
    EXPECT_THROW(first.finish(), Stopped);

    store.loads = true;
    OnlineRun second(x, y, options);
    EXPECT_TRUE(second.solver->archive(store));
    const auto result = second.finish();
    EXPECT_EQ(first.steps.size() + second.steps.size(), unbroken.steps.size());
    EXPECT_EQ(result.report.value, expected.report.value);
    EXPECT_EQ(result.report.divergence_error, expected.report.divergence_error);
    EXPECT_EQ(result.source.potential, expected.source.potential);
    EXPECT_EQ(result.target.weights, expected.target.weights);
  }
}

TEST_P(VariantOnRanks, ExtendsAFinishedRun) {
  FieldStore store;
  options.samples = 1600;
  options.atoms = few_atoms();
  OnlineRun first(x, y, options);
  first.finish();
  first.solver->archive(store);

  store.loads = true;
  options.samples = 3000;
  OnlineRun second(x, y, options);
  EXPECT_FALSE(second.solver->archive(store));
  const auto report = second.finish().report;
  EXPECT_GT(second.steps.front().samples, 1600);
  EXPECT_EQ(report.source.points, 3000);
  EXPECT_NEAR(report.value, OnlineRun(x, y, options).finish().report.value, 0.02);
}

INSTANTIATE_TEST_SUITE_P(Every, VariantOnRanks,
                         testing::Values("online", "local", "gauss", "nnls", "caratheodory"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace cosink::test
