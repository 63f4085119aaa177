/// The memory and the disk space that a solve will take, from the sizes of its inputs.
#pragma once

#include <array>
#include <cstddef>

#include "cosink/options.hpp"
#include "sources/stream.hpp"

namespace cosink {

struct InputSize {
  double points = 0;  ///< that the method will take
  std::size_t dimension = 0;
  /// Whether that count is known, and none of them can be dropped for a weight of 0.
  bool certain = false;
  bool endless = false;  ///< then `points` are the draws that the first solve takes

  /// As far as is known so far: a table's length is judged by the part that has been read.
  static InputSize of(const Stream& input, const Options& options);
};

class Demand {
 public:
  /// `options` must outlive this object.
  Demand(const Options& options, std::array<InputSize, 2> inputs)
      : options_(options), inputs_(inputs) {}

  double points() const { return inputs_[0].points + inputs_[1].points; }

  // These err low, since a run that could fit must not be refused.
  double least_memory_bytes() const;  ///< on all ranks together
  double least_file_bytes() const;    ///< of a result or a checkpoint

  // These are upper bounds, since the level and the solver that a run ends on are not known.
  double memory_bytes(int ranks, int threads) const;  ///< of one rank
  double checkpoint_bytes(int ranks) const;
  double result_bytes() const;

 private:
  bool draws() const;
  double atoms(const InputSize& input) const;
  double held(const InputSize& input, int ranks) const;
  double point_bytes() const;
  double moment_bytes(double batch, int ranks) const;
  double cell_bytes(int ranks) const;

  const Options& options_;
  std::array<InputSize, 2> inputs_;
};

}  // namespace cosink
