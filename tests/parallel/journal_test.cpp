#include <gtest/gtest.h>

#include "parallel/sharded_softmin.hpp"
#include "support/field_store.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

TEST(JournalOnRanks, ReplaysARoundOnlyIntoTheSameWork) {
  const auto atoms = random_points(50, 2, 1);
  const auto queries = random_points(20, 2, 2);
  FieldStore saved;
  // Whether the pairs were computed, and the softmins.
  const auto run = [&](double last_height) {
    Runtime runtime({}, world());
    runtime.journal.begin_step(true);
    if (saved.loads) runtime.journal.archive(saved);
    std::vector<double> heights(atoms.size());
    if (runtime.comm.rank() == runtime.comm.size() - 1) heights.back() = last_height;
    const auto softmins = ShardedSoftmin(runtime, atoms, Cost::sqeuclidean)(heights, queries, {});
    if (!saved.loads) runtime.journal.archive(saved);
    return std::pair{runtime.comm.meter().pairs > 0, softmins};
  };
  const auto first = run(0);
  saved.loads = true;
  EXPECT_EQ(run(0), std::pair(false, first.second));
  const auto changed = run(3);
  EXPECT_TRUE(changed.first);
  EXPECT_NE(changed.second, first.second);
}

}  // namespace
}  // namespace cosink::test
