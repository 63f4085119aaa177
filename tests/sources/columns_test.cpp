#include <gmock/gmock.h>

#include <cstdint>
#include <vector>

#include "cosink/errors.hpp"
#include "reading.hpp"
#include "support/world.hpp"

namespace cosink::test {
namespace {

struct Particle {
  char kind;
  float speed;
  std::uint16_t mass;
  std::int64_t cell;
};

TEST(SeparateColumnsOnRanks, AreReadWhereTheyLie) {
  Runtime runtime({}, world());
  const auto& comm = runtime.comm;
  // More than one round on the first rank, and nothing on the second.
  const std::size_t rows = comm.rank() == 0 ? 70'000 : comm.rank() == 1 ? 0 : 5;
  const Index first = comm.sum_before(static_cast<Index>(rows));
  std::vector<Particle> particles;
  std::vector<double> x;
  for (Index row = first; x.size() < rows; ++row) {
    particles.push_back({'e', static_cast<float>(row) / 2, static_cast<std::uint16_t>(row), -row});
    x.push_back(static_cast<double>(row) + 0.1);
  }
  const auto member = [&](auto Particle::*field) {
    return StridedColumn::of(rows > 0 ? &(particles[0].*field) : nullptr, sizeof(Particle));
  };
  const auto array = Array::of_columns(
      rows, {StridedColumn::of(x.data()), member(&Particle::speed), member(&Particle::cell)},
      member(&Particle::mass));

  const auto all = read_all(array, {}, runtime);
  ASSERT_EQ(all.rows, rows_up_to(comm.count(rows)));
  for (std::size_t i = 0; i < all.size(); ++i) {
    const auto row = static_cast<double>(i);
    ASSERT_THAT(all.points[i], testing::ElementsAre(row + 0.1, row / 2, -row));
    ASSERT_EQ(all.weights[i], static_cast<double>(i % 65536));
  }
}

TEST(SeparateColumns, NeedData) {
  Runtime runtime;
  const std::vector x{1.0, 2.0};
  EXPECT_THROW(read_all(Array::of_columns(2, {StridedColumn::of(x.data()), {}}), {}, runtime),
               InputError);
}

}  // namespace
}  // namespace cosink::test
