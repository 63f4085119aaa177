#pragma once

#include <array>
#include <optional>
#include <vector>

#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "parallel/runtime.hpp"
#include "sources/point_stream.hpp"

namespace cosink {

/// The solvers' choices turn a difference in the last bit into one as large as `error`, so points
/// under `--scale std` are rounded to this share of their spread. In any units a coordinate then
/// has the same bits, but for about one in 5e7, and the value moves by about 1e-9 of itself.
inline constexpr double grid_of_deviations = 0x1p-26;

/// Finds the numbers of `--scale std`: for each column, the root of the mean of both inputs'
/// weighted variances. It reads both inputs, in steps that a checkpoint can hold. Collective.
class Deviations {
 public:
  Deviations(const Input& source, const Input& target, const Options& options, Runtime& runtime);

  const Stream& input(Side side) const { return streams_.at(static_cast<std::size_t>(side)); }
  /// Reads a round. Nothing, once both inputs have ended.
  std::optional<Progress> advance();
  void archive(Archive& archive);
  std::vector<double> result() const;

  /// Of one coordinate. Means are merged, and not sums, so that a far origin costs no digits.
  /// The wide type keeps the result right to its last bit, which `grid_of_deviations` relies on.
  struct Spread {
    long double mass = 0;
    long double mean = 0;
    long double variance = 0;

    void merge(const Spread& other);
  };

 private:
  Communicator comm_;
  std::vector<sources::PointStream> streams_;
  std::vector<double> periods_;
  /// Of this rank's points. A periodic column has two, on its circle.
  std::array<std::vector<Spread>, 2> spreads_;
};

}  // namespace cosink
