#include "core/random.hpp"

#include <cmath>
#include <numbers>

namespace cosink {
namespace {

// The constants of Philox2x64-10 and Philox4x64-10: Salmon et al., "Parallel random numbers: as
// easy as 1, 2, 3" (2011).
constexpr int philox_rounds = 10;
constexpr std::uint64_t multiplier_of_two = 0xD2B74407B1CE6E93;
constexpr std::array<std::uint64_t, 2> multipliers_of_four{0xD2E7470EE14C6C93, 0xCA5A826395121157};
constexpr std::array<std::uint64_t, 2> key_steps{0x9E3779B97F4A7C15, 0xBB67AE8584CAA73B};

struct WideProduct {
  std::uint64_t high;
  std::uint64_t low;
};

WideProduct wide_product(std::uint64_t a, std::uint64_t b) {
  const auto product = static_cast<__uint128_t>(a) * b;
  return {static_cast<std::uint64_t>(product >> 64U), static_cast<std::uint64_t>(product)};
}

}  // namespace

std::uint64_t subseed(std::uint64_t seed, std::uint64_t part) {
  std::array<std::uint64_t, 2> words{part, 0};
  for (int round = 0; round < philox_rounds; ++round, seed += key_steps[0]) {
    const auto product = wide_product(multiplier_of_two, words[0]);
    words = {product.high ^ seed ^ words[1], product.low};
  }
  return words[0];
}

void Random::refill() {
  std::array<std::uint64_t, 4> words{index_, used_, 0, 0};
  std::array key{seed_, static_cast<std::uint64_t>(purpose_)};
  for (int round = 0; round < philox_rounds; ++round) {
    const auto first = wide_product(multipliers_of_four[0], words[0]);
    const auto second = wide_product(multipliers_of_four[1], words[2]);
    words = {second.high ^ words[1] ^ key[0], second.low, first.high ^ words[3] ^ key[1],
             first.low};
    key = {key[0] + key_steps[0], key[1] + key_steps[1]};
  }
  block_ = words;
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(uniform()));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

}  // namespace cosink
