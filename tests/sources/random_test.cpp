#include "core/random.hpp"

#include <gtest/gtest.h>

namespace cosink {
namespace {

TEST(RandomBits, AreThoseOfNumPysPhilox) {
  // Philox(key=[2**64 - 3, 2], counter=[10, c, 0, 0]).random_raw(4) for c = 0 and 4. NumPy adds 1
  // to the counter before it draws.
  constexpr std::array<std::uint64_t, 8> expected{
      0xa360513ee6417a0e, 0x293bde94fdcbc2fa, 0x2cc0f089ebc6123d, 0xa9bce832ad86a9eb,
      0x0c7f371f4a49aa87, 0x7eac7dd04f2a8978, 0x81bc9d93af217cf2, 0x84ccce5db1d09766};
  Random random(0xfffffffffffffffd, Purpose::recombination, 11);
  for (const auto word : expected) EXPECT_EQ(random.bits(), word);
}

TEST(Subseed, IsTheFirstWordOfRandom123sPhilox2x64) {
  EXPECT_EQ(subseed(0, 0), 0xca00a0459843d731);
  EXPECT_EQ(subseed(0xffffffffffffffff, 7), 0x8f1c80c99b69a880U);
}

}  // namespace
}  // namespace cosink
