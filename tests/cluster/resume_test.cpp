#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "cluster/variants.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// Only the last rank asks to stop, as when one of them sees a signal first.
Context stopping_at_poll(int stop, Context context) {
  const auto comm = Communicator::open(context.communicator);
  if (comm.rank() == comm.size() - 1)
    context.should_stop = [stop]() mutable { return --stop <= 0; };
  return context;
}

/// An unbroken run, and its polls.
std::pair<Solution, int> unbroken_run(const Variant& variant, Context context) {
  const auto polls = std::make_shared<int>();
  context.should_stop = [polls] { return ++*polls < 0; };
  auto solution = variant.solve(variant.options, context);
  return {std::move(solution), *polls};
}

void expect_same_bits(const Solution& found, const Solution& expected) {
  const auto numbers = [](const Report& report) {
    std::vector all{
        report.value, report.error.value_or(0),     report.sampling_error, report.transport_cost,
        report.eps,   report.divergence.value_or(0)};
    for (const auto& step : report.history)
      all.insert(all.end(), {step.value, std::isnan(step.change) ? -1 : step.change});
    return all;
  };
  EXPECT_EQ(numbers(found.report()), numbers(expected.report()));
  for (const auto side : {Side::source, Side::target}) {
    EXPECT_EQ(found.atoms(side).points.coordinates, expected.atoms(side).points.coordinates);
    EXPECT_EQ(found.atoms(side).weights, expected.atoms(side).weights);
    EXPECT_EQ(found.atoms(side).potential, expected.atoms(side).potential);
    EXPECT_EQ(found.atoms(side).rows, expected.atoms(side).rows);
  }
}

class ResumeOnRanks : public testing::TestWithParam<Variant> {
 protected:
  void SetUp() override {
    if (comm.size() > 3) GTEST_SKIP() << "more ranks would add time, but no new case";
    options.checkpoint = folder / "run.h5";
  }

  Communicator comm = Communicator::open(world().communicator);
  SharedFolder folder{comm};
  const Variant& variant = GetParam();
  Options options = variant.options;
};

TEST_P(ResumeOnRanks, AgainAndAgainEndsOnTheSameBits) {
  const auto [unbroken, polls] = unbroken_run(variant, world());
  const int stride = 1 + polls / (comm.size() == 1 ? 40 : 8);
  for (int job = 0; job < polls + 1; ++job) {
    options.compute.threads = 1 + job % 2;
    try {
      // Longer jobs now and then get past a stretch of polls that has no softmin to save.
      const auto resumed =
          variant.solve(options, stopping_at_poll(job < 3 ? 1 : stride + job / 3, world()));
      EXPECT_TRUE(resumed.report().resumed);
      EXPECT_GT(job, 3);
      return expect_same_bits(resumed, unbroken);
    } catch (const Stopped& stop) {
      ASSERT_THAT(stop.what(), testing::HasSubstr("saved in " + options.checkpoint));
    }
  }
  FAIL() << "the jobs make no progress";
}

TEST_P(ResumeOnRanks, OnOtherRanksAgreesWithinTheError) {
  if (comm.size() == 1) GTEST_SKIP() << "there is no other number of ranks";
  const auto alone = unbroken_run(variant, {});
  const auto& unbroken = alone.first.report();
  const int polls = std::min(alone.second, unbroken_run(variant, world()).second);
  const auto expect_agrees = [&](const Report& report) {
    EXPECT_TRUE(report.resumed);
    EXPECT_EQ(report.target.points, unbroken.target.points);
    EXPECT_NEAR(report.value, unbroken.value, allowed_difference(report, unbroken));
  };
  for (const int stop : {1, polls * 2 / 3}) {
    options.checkpoint = folder / ("widened" + std::to_string(stop));
    folder.on_first_rank(
        [&] { EXPECT_THROW(variant.solve(options, stopping_at_poll(stop, {})), Stopped); });
    expect_agrees(variant.solve(options, world()).report());

    options.checkpoint = folder / ("narrowed" + std::to_string(stop));
    EXPECT_THROW(variant.solve(options, stopping_at_poll(stop, world())), Stopped);
    folder.on_first_rank([&] { expect_agrees(variant.solve(options).report()); });
  }
}

TEST_P(ResumeOnRanks, WithMoreSamplesExtendsAFinishedRun) {
  const auto first = variant.solve(options, world());
  expect_same_bits(variant.solve(options, world()), first);

  options.samples = 2 * options.samples.value();
  const auto extended = variant.solve(options, world()).report();
  options.checkpoint.clear();
  const auto direct = variant.solve(options, world()).report();
  EXPECT_TRUE(extended.resumed);
  EXPECT_EQ(extended.source.points, options.samples);
  EXPECT_GT(extended.seconds, first.report().history.back().seconds);
  EXPECT_GT(extended.history.size(), first.report().history.size());
  EXPECT_NEAR(extended.value, direct.value, allowed_difference(extended, direct));
}

TEST(SharedCellsResumeOnRanks, OnTheSameBitsWhileReadingAndWhileTesting) {
  const auto comm = Communicator::open(world().communicator);
  if (comm.size() > 2) GTEST_SKIP() << "more ranks would add time, but no new case";
  // More points than may wait, so that the cells close.
  const Variant variant{
      "closed", 14, {.eps = 100, .tol = 1, .atoms = 64, .samples = 150'000, .significance = true}};
  const auto [unbroken, polls] = unbroken_run(variant, world());
  const SharedFolder folder{comm};
  auto options = variant.options;
  options.checkpoint = folder / "run.h5";
  for (const int stop : {3, 3, polls / 2})
    EXPECT_THROW(variant.solve(options, stopping_at_poll(stop, world())), Stopped);
  const auto resumed = variant.solve(options, world());
  expect_same_bits(resumed, unbroken);
  EXPECT_EQ(resumed.report().null_divergence, unbroken.report().null_divergence);
  EXPECT_EQ(resumed.report().p_value, unbroken.report().p_value);
}

INSTANTIATE_TEST_SUITE_P(Each, ResumeOnRanks, testing::ValuesIn(variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace cosink::test
