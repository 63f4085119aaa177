#include "parallel/communicator.hpp"

#include <gmock/gmock.h>

#include "cosink/errors.hpp"
#include "parallel/shards.hpp"
#include "support/points.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

/// Messages of at most 24 bytes, which splits them as 2 GiB would be split.
Communicator with_tiny_messages() {
  const auto handle = world().communicator;
  return handle ? Communicator(open_mpi_transport(*handle, 24)) : Communicator();
}

TEST(CommunicatorOnRanks, SumsLongVectorsInPieces) {
  const auto comm = with_tiny_messages();
  std::vector<double> values(10, comm.rank() + 1);
  comm.reduce(values, Reduction::sum);
  EXPECT_THAT(values, testing::Each(comm.size() * (comm.size() + 1) / 2));
}

TEST(CommunicatorOnRanks, MergesSumsAndMaximaAtOnce) {
  const auto comm = Communicator::open(world().communicator);
  std::vector<double> ones(700, 1);
  double highest = comm.rank();
  double lowest = -1 - comm.rank();
  comm.merge({ones}, {highest, lowest});
  EXPECT_THAT(ones, testing::Each(comm.size()));
  EXPECT_EQ(highest, comm.size() - 1);
  EXPECT_EQ(lowest, -1);
}

TEST(CommunicatorOnRanks, CountsBeyondThirtyTwoBits) {
  const auto comm = Communicator::open(world().communicator);
  EXPECT_EQ(comm.sum_before(Index{1} << 40), Index{comm.rank()} << 40);
}

TEST(CommunicatorOnRanks, RebalancingKeepsTheOrder) {
  const auto comm = with_tiny_messages();
  const auto whole = uniform_on(random_points(17, 3, 1));
  const auto shard =
      rebalanced(comm, comm.rank() == comm.size() - 1 ? whole : Measure::of_dimension(3));
  EXPECT_EQ(shard.rows, shard_of(whole, comm).rows);
  EXPECT_EQ(gathered(comm, shard).points.coordinates, whole.points.coordinates);
}

TEST(CommunicatorOnRanks, OneRanksFailureReachesAll) {
  const auto comm = Communicator::open(world().communicator);
  const auto fail_on_last = [&] {
    comm.together([&] {
      if (comm.rank() == comm.size() - 1) throw InputError("line 7");
    });
  };
  EXPECT_THAT(fail_on_last, testing::ThrowsMessage<InputError>(testing::StrEq("line 7")));
}

}  // namespace
}  // namespace cosink::test
