#pragma once

#include <array>
#include <cstdint>

namespace cosink {

/// What a stream of random numbers is for, so that no two uses share one.
enum class Purpose : std::uint64_t { samples, order, recombination, frequencies, probes, partners };

/// Derives the seed of a part of the work, such as one side or one step, from the whole's.
std::uint64_t subseed(std::uint64_t seed, std::uint64_t part);

/// Counter-based (Philox) random numbers: they depend on the three keys alone, and so not on ranks,
/// threads or restarts.
class Random {
 public:
  Random(std::uint64_t seed, Purpose purpose, std::uint64_t index)
      : seed_(seed), purpose_(purpose), index_(index) {}

  std::uint64_t bits() {
    if (used_ % block_.size() == 0) refill();
    return block_[used_++ % block_.size()];
  }
  /// In the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }
  double normal();

 private:
  void refill();

  std::uint64_t seed_;
  Purpose purpose_;
  std::uint64_t index_;
  std::uint64_t used_ = 0;
  std::array<std::uint64_t, 4> block_{};
};

}  // namespace cosink
