#include "storage/checkpoint.hpp"

#include <gmock/gmock.h>

#include "cosink/errors.hpp"
#include "storage/file_writer.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// Rank r holds 2r rows, so shards are uneven and the first is empty.
struct State {
  Index step = 0;
  std::vector<double> rows;

  static State at(Index step, const Communicator& comm) {
    const auto count = static_cast<std::size_t>(comm.size() == 1 ? 50 : 2 * comm.rank());
    return {step, std::vector(3 * count, static_cast<double>(step + comm.rank()))};
  }
  void archive(Archive& archive) {
    archive.scalar("solver/step", step);
    archive.sharded("solver/rows", rows, 3);
  }
  bool operator==(const State&) const = default;
};

class CheckpointOnRanks : public testing::Test {
 protected:
  void save(Checkpoint& checkpoint, Index step) const {
    auto state = State::at(step, comm);
    checkpoint.save({{"name", "a run"}}, [&](Archive& archive) { state.archive(archive); });
  }
  void save_steps_1_and_2() const {
    Checkpoint checkpoint(path, comm);
    save(checkpoint, 1);
    save(checkpoint, 2);
  }
  State load(Checkpoint& checkpoint) {
    State state;
    notices.clear();
    const auto restore = [&](const Attributes& identity, Archive& archive) {
      EXPECT_EQ(identity, (Attributes{{"name", "a run"}}));
      state.archive(archive);
    };
    checkpoint.load(restore, [&](const std::string& notice) { notices += notice; });
    return state;
  }
  State load() {
    Checkpoint checkpoint(path, comm);
    return load(checkpoint);
  }

  Communicator comm = Communicator::open(world().communicator);
  SharedFolder folder{comm};
  std::string path = folder / "run.h5";
  std::string notices;
};

TEST_F(CheckpointOnRanks, GivesEachRankItsOwnRowsOfTheLastState) {
  save_steps_1_and_2();
  EXPECT_EQ(load(), State::at(2, comm));
  EXPECT_EQ(notices, "");
  EXPECT_THAT(folder.names(), ElementsAre("run.h5", "run.h5.previous"));
}

TEST_F(CheckpointOnRanks, GivesOneRankAllRowsInOrder) {
  save_steps_1_and_2();
  Checkpoint alone(path, {});
  EXPECT_EQ(load(alone).rows, comm.gather_all(State::at(2, comm).rows));
}

TEST_F(CheckpointOnRanks, OnceRemovedStartsTheRunAgain) {
  save_steps_1_and_2();
  folder.on_first_rank([&] { std::filesystem::remove(path); });
  EXPECT_EQ(load(), State{});
}

TEST_F(CheckpointOnRanks, CutShortFallsBackAndNeverReplacesTheGoodOne) {
  save_steps_1_and_2();
  const auto good = folder.read("run.h5.previous");
  for (const std::size_t length : {0, 100, 2000}) {
    folder.write("run.h5", good.substr(0, length));
    Checkpoint checkpoint(path, comm);
    EXPECT_EQ(load(checkpoint), State::at(1, comm));
    EXPECT_THAT(notices, HasSubstr("using the previous checkpoint"));
    save(checkpoint, 3);
    EXPECT_EQ(folder.read("run.h5.previous"), good);
    EXPECT_EQ(load(), State::at(3, comm));
  }
}

TEST_F(CheckpointOnRanks, WithNoWholeFileIsRefusedAndLeftAlone) {
  folder.write("run.h5", "someone's notes");
  EXPECT_THAT([&] { load(); }, ThrowsMessage<InputError>(HasSubstr("remove the file")));
  EXPECT_EQ(folder.read("run.h5"), "someone's notes");
}

TEST_F(CheckpointOnRanks, OfANewerVersionIsNotTakenForDamage) {
  save_steps_1_and_2();
  const auto list = [](Contents& contents) { contents.shared("ranks", std::vector<Index>{1}); };
  write_file(path, {"cosink checkpoint", 99, true}, list, comm);
  EXPECT_THAT([&] { load(); }, ThrowsMessage<InputError>(HasSubstr("format version 99")));
}

TEST_F(CheckpointOnRanks, ThatReadsBackWrongReplacesNothing) {
  save_steps_1_and_2();
  Checkpoint checkpoint(path, comm);
  Index calls = 0;
  const auto unsteady = [&](Archive& archive) { State::at(++calls, comm).archive(archive); };
  EXPECT_THAT([&] { checkpoint.save({}, unsteady); },
              ThrowsMessage<Error>(HasSubstr("on reading it back")));
  EXPECT_EQ(load(), State::at(2, comm));
}

TEST_F(CheckpointOnRanks, WithOneBitChangedAnywhereFallsBack) {
  save_steps_1_and_2();
  const auto whole = folder.read("run.h5");
  for (std::size_t from_end = 1; from_end <= whole.size(); from_end += from_end < 20 ? 3 : 199) {
    auto damaged = whole;
    damaged[whole.size() - from_end] ^= 0x10;
    folder.write("run.h5", damaged);
    ASSERT_EQ(load(), State::at(1, comm)) << from_end << " bytes from the end";
    ASSERT_THAT(notices, HasSubstr("run.h5 is damaged"));
  }
}

}  // namespace
}  // namespace cosink::test
