#pragma once

#include "softmin/softmin.hpp"

namespace cosink {

enum class Depth {
  brief,  ///< every cost and precision on one small case, before a run
  whole   ///< every kernel, on awkward sizes
};

/// The largest differences from the reference, in logarithms of sums, in means, and in the reach
/// of a screening.
struct Agreement {
  int cases = 0;
  double single_error = 0;
  double double_error = 0;
};

struct Sizes {
  std::size_t queries;
  std::size_t atoms;
  std::size_t dimension;
};

/// In eps, how far the worst atom of a screening is on the wrong side of its query's reach.
double screening_error(Device& device, Sizes trial, const Metric& cost, Precision precision);

/// Collective; the atoms are sharded. Throws an Error on every rank if the device is wrong on any.
Agreement compare_with_reference(Device& device, const Peers& peers, Depth depth);

}  // namespace cosink
