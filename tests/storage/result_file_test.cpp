#include "storage/result_file.hpp"

#include <gmock/gmock.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <cmath>
#include <thread>

#include "cosink/errors.hpp"
#include "storage/checksum.hpp"
#include "storage/fields.hpp"
#include "storage/rehearsal.hpp"
#include "support/points.hpp"
#include "support/shared_folder.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

Atoms atoms_of(std::size_t count, const Communicator& comm) {
  const auto shard = shard_of(uniform_on(random_points(count, 3, count)), comm);
  Atoms atoms{shard.points, shard.weights, {}, shard.rows};
  for (const Index row : shard.rows) atoms.potential.push_back(0.1 * static_cast<double>(row));
  return atoms;
}

/// The source has fewer atoms than there are ranks.
Result example_result(const Communicator& comm) {
  Result result{.source = atoms_of(2, comm), .target = atoms_of(1001, comm)};
  result.options = {.eps = 0.25, .seed = ~std::uint64_t{0}, .cost = Cost::cityblock, .rho = 2};
  result.options.selection.columns = {"CD4", "2"};
  result.report = {.value = 1.5, .error = 1e-4, .converged = true, .dimension = 3};
  result.report.source = {.points = Index{1} << 40, .atoms = 2, .columns = {"µ", "", "1e5"}};
  result.report.history = {{10, 5, 1.0, NAN, 0.1}, {20, 9, 1.5, 0.5, 0.2}};
  return result;
}

void expect_same_atoms(const Atoms& found, const Atoms& expected) {
  EXPECT_EQ(found.points.dimension, expected.points.dimension);
  EXPECT_EQ(found.points.coordinates, expected.points.coordinates);
  EXPECT_EQ(found.weights, expected.weights);
  EXPECT_EQ(found.potential, expected.potential);
  EXPECT_EQ(found.rows, expected.rows);
}

class ResultFileOnRanks : public testing::Test {
 protected:
  Communicator comm = Communicator::open(world().communicator);
  SharedFolder folder{comm};
  std::string path = folder / "result.h5";
  Result result = example_result(comm);
};

TEST_F(ResultFileOnRanks, GivesBackWhatWasWritten) {
  write_result(path, result, comm);
  const auto found = read_result(path, comm);
  expect_same_atoms(found.source, result.source);
  expect_same_atoms(found.target, result.target);
  EXPECT_EQ(attributes_of(found.options), attributes_of(result.options));
  EXPECT_EQ(found.options.seed, result.options.seed);
  EXPECT_EQ(found.options.atoms, std::nullopt);
  EXPECT_EQ(found.report.error, 1e-4);
  EXPECT_EQ(found.report.source.points, Index{1} << 40);
  EXPECT_THAT(found.report.source.columns, ElementsAre("µ", "", "1e5"));
  ASSERT_EQ(found.report.history.size(), 2);
  EXPECT_TRUE(std::isnan(found.report.history[0].change));
  EXPECT_EQ(found.report.history[1].atoms, 9);
  EXPECT_THAT(folder.names(), ElementsAre("result.h5"));
}

TEST_F(ResultFileOnRanks, IsReadOnAnotherNumberOfRanks) {
  write_result(path, result, comm);
  expect_same_atoms(read_result(path, {}).target, atoms_of(1001, {}));
  folder.on_first_rank([&] { write_result(path, example_result({}), {}); });
  expect_same_atoms(read_result(path, comm).target, result.target);
}

TEST_F(ResultFileOnRanks, WithAChangedNumberIsRefused) {
  write_result(path, result, comm);
  auto bytes = folder.read("result.h5");
  const double last_potential = 100;
  const auto place = bytes.find(reinterpret_cast<const char*>(&last_potential), 0, sizeof(double));
  bytes.at(place) ^= 1;
  folder.write("result.h5", bytes);
  EXPECT_THAT([&] { read_result(path, comm); },
              ThrowsMessage<InputError>(HasSubstr("target/potential does not match its checksum")));
}

TEST_F(ResultFileOnRanks, ThatIsMissingOrForeignIsBadInput) {
  EXPECT_THAT([&] { read_result(path, comm); },
              ThrowsMessage<InputError>(HasSubstr("No such file")));
  folder.write("result.h5", "x,y\n1,2\n");
  EXPECT_THAT([&] { read_result(path, comm); }, ThrowsMessage<InputError>(HasSubstr(path)));
}

TEST_F(ResultFileOnRanks, ThatDoesNotFitLeavesTheEarlierOne) {
  folder.write("result.h5", "earlier");
  rlimit usual{};
  ASSERT_EQ(getrlimit(RLIMIT_FSIZE, &usual), 0);
  const rlimit small{40000, usual.rlim_max};
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &small), 0);
  std::string message;
  try {
    write_result(path, result, comm);
  } catch (const Error& error) {
    message = error.what();
  }
  ASSERT_EQ(setrlimit(RLIMIT_FSIZE, &usual), 0);
  EXPECT_EQ(message, "cannot write " + path + ": File too large");
  EXPECT_EQ(folder.read("result.h5"), "earlier");
  EXPECT_THAT(folder.names(), ElementsAre("result.h5"));
}

TEST_F(ResultFileOnRanks, IsWrittenThroughALink) {
  folder.on_first_rank([&] { std::filesystem::create_symlink("elsewhere.h5", path); });
  write_result(path, result, comm);
  EXPECT_TRUE(std::filesystem::is_symlink(path));
  EXPECT_EQ(read_result(folder / "elsewhere.h5", comm).report.value, 1.5);
}

TEST_F(ResultFileOnRanks, PathIsTriedWithoutATrace) {
  const auto refusal = [&](const std::string& out, const char* why) {
    EXPECT_THAT([&] { check_replaceable("--out", out, comm); },
                ThrowsMessage<InputError>(HasSubstr(why)));
  };
  refusal(folder / "missing/result.h5", "does not exist");
  refusal(folder / "", "is a folder");
  folder.on_first_rank([&] { ASSERT_EQ(mkfifo((folder / "pipe").c_str(), 0600), 0); });
  refusal(folder / "pipe", "a pipe");
  refusal(folder / "pipe/result.h5", "cannot write in the folder");
  check_replaceable("--out", path, comm);
  EXPECT_THAT(folder.names(), ElementsAre("pipe"));
}

TEST(ResultFile, IsWrittenAndReadBySeveralThreadsAtOnce) {
  const SharedFolder folder;
  const auto write_and_read = [&](const char* name) {
    for (int repeat = 0; repeat < 10; ++repeat) {
      write_result(folder / name, example_result({}), {});
      EXPECT_EQ(read_result(folder / name, {}).report.value, 1.5);
    }
  };
  const std::jthread other(write_and_read, "first.h5");
  write_and_read("second.h5");
}

TEST(ChecksumOnRanks, IsTheStandardCrc32HoweverTheBytesAreSplit) {
  const auto comm = Communicator::open(world().communicator);
  const std::string text = "123456789";
  const auto first = text.size() * comm.rank() / comm.size();
  const auto end = text.size() * (comm.rank() + 1) / comm.size();
  Checksum own;
  own.append(std::as_bytes(std::span(text).subspan(first, end - first)));
  EXPECT_EQ(joined({own}, comm).at(0).crc, 0xCBF43926);
}

}  // namespace
}  // namespace cosink::test
