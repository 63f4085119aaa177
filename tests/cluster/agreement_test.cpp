#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "cluster/variants.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

class AgreementOnRanks : public testing::TestWithParam<Variant> {
 protected:
  Communicator comm = Communicator::open(world().communicator);
};

TEST_P(AgreementOnRanks, WithOneProcess) {
  const auto& variant = GetParam();
  const auto alone = variant.solve(variant.options);
  const auto together = variant.solve(variant.options, world());
  const auto& report = together.report();
  EXPECT_EQ(report.ranks, comm.size());
  EXPECT_EQ(report.source.points, variant.options.samples);
  EXPECT_NEAR(report.value, alone.report().value, allowed_difference(report, alone.report()));
  EXPECT_NEAR(report.divergence.value_or(0), alone.report().divergence.value_or(0),
              2 * report.divergence_error.value_or(0));
  EXPECT_EQ(comm.max(report.value), report.value);
  EXPECT_EQ(comm.max(report.seconds), report.seconds);

  // Differences between points are free of the potential's constant.
  Points probes{variant.dimension, std::vector(2 * variant.dimension, 0.0)};
  probes[1][0] = 1;
  const auto f = together.evaluate(Quantity::potential, probes).coordinates;
  const auto f_alone = alone.evaluate(Quantity::potential, probes).coordinates;
  // At eps 0 many potentials are optimal, which differ by about the points' spacing.
  const double allowed = report.eps > 0 ? 0.05 * report.eps : 0.01 * report.value;
  EXPECT_NEAR(f[1] - f[0], f_alone[1] - f_alone[0], allowed);
}

TEST_P(AgreementOnRanks, LeavesEachRankAnEvenShareOfTheAtoms) {
  const auto solution = GetParam().solve(GetParam().options, world());
  const auto& weights = solution.atoms(Side::target).weights;
  const auto share = static_cast<double>(solution.report().target.atoms) / comm.size();
  EXPECT_EQ(comm.count(weights.size()), solution.report().target.atoms);
  EXPECT_NEAR(static_cast<double>(weights.size()), share, 1 + 0.1 * share);
  EXPECT_NEAR(comm.sum(std::accumulate(weights.begin(), weights.end(), 0.0)), 1, 1e-9);
}

TEST_P(AgreementOnRanks, WithMoreRanksThanPoints) {
  const SharedFolder folder(comm);
  folder.write("x.csv", "0\n1\n");
  folder.write("y.csv", "0\n1\n2\n");
  auto options = GetParam().options;
  options = {.eps = 1,
             .method = options.method,
             .tol = 1e-9,
             .compress = options.compress,
             .fit = options.fit,
             .out = folder / "result.h5"};
  const auto value_on = [&](const Context& context) {
    return solve(File{folder / "x.csv"}, File{folder / "y.csv"}, options, context).report().value;
  };
  // From a dense solver in double precision.
  const bool exact = options.method == Method::corrective || options.method == Method::sinkhorn;
  const double together = value_on(world());
  EXPECT_NEAR(together, 0.8774794463, exact ? 1e-7 : 1e-2);
  EXPECT_EQ(Solution::load(options.out).report().value, together);
  options.out.clear();
  EXPECT_NEAR(together, value_on({}), 1e-6);
}

INSTANTIATE_TEST_SUITE_P(Each, AgreementOnRanks, testing::ValuesIn(variants()),
                         testing::PrintToStringParamName());

}  // namespace
}  // namespace cosink::test
