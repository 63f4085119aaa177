#include <gmock/gmock.h>

#include <cmath>
#include <limits>

#include "cluster/variants.hpp"
#include "parallel/control_group.hpp"
#include "run/delivery.hpp"
#include "run/solution_state.hpp"
#include "run/timetable.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

class DriverOnRanks : public testing::Test {
 protected:
  void SetUp() override {
    folder.write("x.csv", "0\n1\n");
    folder.write("y.csv", "0\n1\n2\n");
  }
  Report run(const Options& options, const Context& context = world()) const {
    return solve(File{folder / "x.csv"}, File{folder / "y.csv"}, options, context).report();
  }
  void expect_refused(const Options& options, const std::string& words) const {
    EXPECT_THAT([&] { run(options); }, ThrowsMessage<InputError>(HasSubstr(words)));
  }

  Communicator comm = Communicator::open(world().communicator);
  SharedFolder folder{comm};
};

TEST_F(DriverOnRanks, NamesAnOptionThatIsOutOfRange) {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  expect_refused({.eps = -1}, "--eps -1: it must be 0 or more");
  expect_refused({.eps = 0, .rho = 1}, "--eps 0 is for balanced problems");
  expect_refused({.eps = NAN}, "--eps nan");
  expect_refused({.tol = -1}, "--tol -1");
  expect_refused({.atoms = 0}, "--atoms 0: it must be at least 1");
  expect_refused({.samples = Index{1} << 62}, "--samples 4611686018427387904: it must be at most");
  expect_refused({.rho = infinity}, "--rho inf");
  expect_refused({.method = Method::online, .rho = 1}, "--rho: --method online");
  expect_refused({.zeta = 0}, "--zeta 0");
  expect_refused({.compute = {.threads = 0}}, "--threads 0");
  expect_refused({.checkpoint_every = NAN}, "--checkpoint-every nan");
  expect_refused({.max_time = 5}, "add --checkpoint");
}

TEST_F(DriverOnRanks, SaysWhenAnOptionHasNoEffect) {
  std::string notices;
  auto context = world();
  context.on_notice = [&](const std::string& notice) { notices += notice; };
  run({.compress = Compression::gauss}, context);
  EXPECT_EQ(notices,
            comm.rank() == 0 ? "--compress has no effect without --method compressed" : "");
}

TEST_F(DriverOnRanks, RefusesOutputsThatWouldOverwriteAnInputOrEachOther) {
  folder.on_first_rank([&] { std::filesystem::create_symlink("y.csv", folder / "link"); });
  expect_refused({.history = folder / "./x.csv"}, "would overwrite the input");
  expect_refused({.out = folder / "link"}, "would overwrite the input " + folder / "y.csv");
  expect_refused({.out = folder / "a.h5", .checkpoint = folder / "./a.h5"}, "each other");
  expect_refused({.out = folder / "a.previous", .checkpoint = folder / "a"}, "each other");
  EXPECT_THAT(folder.names(), ElementsAre("link", "x.csv", "y.csv"));
}

TEST_F(DriverOnRanks, FindsAnUnwritableOutputBeforeReading) {
  folder.write("x.csv", "");
  expect_refused({.out = folder / "no/a"}, "--out " + folder / "no/a");
  expect_refused({.history = folder / "no/a"}, "--history " + folder / "no/a");
  expect_refused({.checkpoint = folder / "no/a"}, "--checkpoint " + folder / "no/a");
}

TEST_F(DriverOnRanks, LeavesEarlierOutputsAloneOnBadInput) {
  folder.write("y.csv", "0\n1\nNA\n");
  folder.write("result.h5", "earlier");
  folder.write("steps.csv", "earlier");
  expect_refused({.out = folder / "result.h5", .history = folder / "steps.csv"}, "y.csv");
  EXPECT_EQ(folder.read("result.h5") + folder.read("steps.csv"), "earlierearlier");
}

TEST_F(DriverOnRanks, RefusesAnotherRunsCheckpointByNameAndLeavesItAlone) {
  const auto path = folder / "run.h5";
  run({.eps = 1, .samples = 2, .checkpoint = path});
  const auto saved = folder.read("run.h5");
  expect_refused({.eps = 2, .samples = 2, .seed = 7, .checkpoint = path},
                 "--eps was 1 and is now 2; --seed was 0 and is now 7");
  expect_refused({.samples = 2, .checkpoint = path}, "--eps was 1 and is now not set");
  expect_refused({.eps = 1, .samples = 1, .checkpoint = path}, "--samples was 2 and is now 1");
  expect_refused({.eps = 1, .samples = 2, .divergence = true, .checkpoint = path},
                 "--divergence was off and is now on");
  folder.write("y.csv", "0\n5\n2\n");
  expect_refused({.eps = 1, .samples = 2, .checkpoint = path}, "the target (" + folder / "y.csv");
  EXPECT_EQ(folder.read("run.h5"), saved);
}

TEST_F(DriverOnRanks, CutsTheHistoryBackToTheCheckpoint) {
  const Options options{.eps = 1, .history = folder / "steps.csv", .checkpoint = folder / "run.h5"};
  const auto steps = run(options).history.size();
  const auto rows = folder.read("steps.csv");
  EXPECT_THAT(rows, testing::StartsWith("step,samples,atoms,value,change,seconds\n1,3,3,"));
  EXPECT_EQ(std::count(rows.begin(), rows.end(), '\n'), 1 + steps);
  folder.write("steps.csv", rows + "99,3,3,0.5");
  run(options);
  EXPECT_EQ(folder.read("steps.csv"), rows);
}

TEST_F(DriverOnRanks, MakesProgressHoweverShortMaxTimeIs) {
  const Options options{.eps = 1, .tol = 1e-9, .checkpoint = folder / "run.h5", .max_time = 1e-9};
  if (comm.size() > 2) GTEST_SKIP() << "more ranks would add time, but no new case";
  for (int job = 0; job < 200; ++job) {
    try {
      EXPECT_NEAR(run(options).value, 0.8774794463, 1e-7);
      EXPECT_GT(job, 3);
      return;
    } catch (const Stopped& stop) {
      ASSERT_THAT(stop.what(), HasSubstr("before --max-time"));
    }
  }
  FAIL() << "the jobs make no progress";
}

TEST_F(DriverOnRanks, PassesACallbacksFailureToEveryRank) {
  auto context = world();
  context.on_progress = [](const Progress&) { throw Error("the display broke"); };
  EXPECT_THAT([&] { run({}, context); }, ThrowsMessage<Error>(HasSubstr("the display broke")));
}

TEST_F(DriverOnRanks, RefusesARunThatCannotFitInMemory) {
  const auto refusal = [](const Options& options, const char* words) {
    EXPECT_THAT([&] { Variant{}.solve(options, world()); },
                ThrowsMessage<InputError>(testing::AllOf(HasSubstr("GB"), HasSubstr(words))));
  };
  constexpr Index huge = Index{1} << 46;
  refusal({.method = Method::sinkhorn, .samples = huge}, "lower --samples");
  refusal({.method = Method::online, .samples = huge}, "lower --samples");
  refusal({.atoms = huge, .samples = huge}, "lower --atoms");
}

TEST_F(DriverOnRanks, RescuesAResultWhosePlanProvesTooDense) {
  if (comm.size() > 2) GTEST_SKIP() << "more ranks would add time, but no new case";
  const auto solution = Variant{}.solve({.eps = 100, .samples = 11'000, .plan_tol = 1e-2}, world());
  auto result = solution.state().result;
  result.options.plan = folder / "plan.csv";
  result.options.checkpoint = folder / "run.h5";
  const auto failure = deliver(result, *solution.state().runtime, nullptr);
  ASSERT_TRUE(failure);
  const auto rescued = folder / *folder.names().begin();
  EXPECT_THAT([&] { std::rethrow_exception(failure); },
              ThrowsMessage<InputError>(
                  testing::AllOf(HasSubstr("too dense"), HasSubstr("rescued to " + rescued))));
  EXPECT_EQ(Solution::load(rescued).report().value, solution.report().value);
}

TEST(ControlGroupLimit, IsTheTightestOnTheWayToTheRoot) {
  const SharedFolder root;
  EXPECT_TRUE(std::isinf(control_group_bytes(root / "")));
  root.write("proc/self/cgroup", "0::/job/step\n");
  root.write("sys/fs/cgroup/job/memory.max", "5000\n");
  root.write("sys/fs/cgroup/job/step/memory.max", "max\n");
  EXPECT_EQ(control_group_bytes(root / ""), 5000);
  root.write("proc/self/cgroup", "5:cpu:/job\n4:memory:/job\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  root.write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(control_group_bytes(root / ""), 7000);
}

TEST(ControlGroupLimit, OnCoresIsTheQuotaOverItsPeriod) {
  const SharedFolder root;
  root.write("proc/self/cgroup", "0::/job/step\n");
  root.write("sys/fs/cgroup/job/step/cpu.max", "max 100000\n");
  EXPECT_TRUE(std::isinf(control_group_cores(root / "")));
  root.write("sys/fs/cgroup/job/cpu.max", "250000 100000\n");
  EXPECT_EQ(control_group_cores(root / ""), 2.5);
  root.write("proc/self/cgroup", "6:cpuset:/job\n5:cpu,cpuacct:/docker/1f\n");
  root.write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000\n");
  root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_TRUE(std::isinf(control_group_cores(root / "")));
  root.write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "200000\n");
  EXPECT_EQ(control_group_cores(root / ""), 4);
}

TEST(Timetable, LeavesTimeForTheNextPollAndItsSave) {
  for (const double gap : {0.01, 1.0, 9.0}) {
    constexpr double save = 7;
    Timetable timetable({.checkpoint_every = 30, .max_time = 100});
    double now = 0;
    for (timetable.polled(now); !timetable.stop_due(now); timetable.polled(now += gap)) {
      if (!timetable.save_due(now)) continue;
      timetable.saved(now, now + save);
      now += save;
    }
    EXPECT_LT(now + save, 100);
    EXPECT_GT(now + save, 60);
  }
}

}  // namespace
}  // namespace cosink::test
