#include "geometry/partner_tree.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "geometry/cost.hpp"
#include "softmin/cpu/cpu.hpp"
#include "softmin/reference/reference.hpp"
#include "support/points.hpp"

namespace cosink::test {
namespace {

/// Points on a slanted plane in 3-D, with steep heights, some of them removed.
struct Slope {
  Points points;
  std::vector<double> heights;

  explicit Slope(std::size_t count) : points(random_points(count, 3, 1)) {
    for (std::size_t j = 0; j < count; ++j) {
      points[j][2] = 100 + points[j][0] - 2 * points[j][1];
      heights.push_back(j % 97 == 5 ? -HUGE_VAL
                                    : 0.7 * points[j][0] + 0.1 * std::sin(5 * points[j][1]));
    }
  }
};

TEST(PartnerTree, FindsTheBestPartnersUnderEveryCost) {
  const Slope slope(3001);
  const auto queries = shifted(random_points(40, 3, 2), {0, 0, 100});
  for (const auto cost : all_costs) {
    PartnerTree tree(slope.points, cost);
    tree.set_heights(slope.heights);
    for (std::size_t i = 0; i < queries.size(); ++i) {
      auto scores = slope.heights;
      for (std::size_t j = 0; j < scores.size(); ++j)
        scores[j] -= cost_between(cost, queries[i], slope.points[j]);
      std::vector<Partner> best(5);
      tree.search(queries[i], best);
      const auto worst = std::min_element(best.begin(), best.end(),
                                          [](auto a, auto b) { return a.score < b.score; });
      EXPECT_EQ(scores[worst->row], worst->score);
      EXPECT_EQ(std::count_if(scores.begin(), scores.end(),
                              [&](double score) { return score >= worst->score; }),
                5);
    }
  }
}

TEST(PartnerTree, LeavesTheSoftminOfManyAtomsAsItIs) {
  const Slope slope(17001);
  const auto queries = shifted(random_points(520, 3, 2), {0, 0, 100});
  for (const auto cost : all_costs) {
    const auto softmins_on = [&](const std::unique_ptr<Device>& device, double most_visited) {
      const auto atoms = device->load(slope.points, cost, Precision::float64);
      atoms->set_heights(slope.heights, 1e-4);
      EXPECT_LE(atoms->visited_share(queries), most_visited);
      auto found = atoms->reduce(queries, {});
      for (std::size_t i = 0; i < queries.size(); ++i) found.max[i] += std::log(found.sums[i][0]);
      return found.max;
    };
    const auto screened = softmins_on(open_cpu(true), 0.5);
    const auto exact = softmins_on(open_reference(), 1);
    for (std::size_t i = 0; i < exact.size(); ++i) ASSERT_NEAR(screened[i], exact[i], 1e-7);
  }
}

}  // namespace
}  // namespace cosink::test
