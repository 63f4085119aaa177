#pragma once

#include <cstddef>

#include "cosink/options.hpp"

namespace cosink {

/// The draws that one step takes from each side, and what it does with them.
struct Lot {
  Index step = 0;
  Index first = 0;
  Index count = 0;
  double eta = 1;   ///< the share of the potential that they replace
  Index atoms = 0;  ///< to compress to; 0 for no compression
};

/// Step t takes t^(2a) draws, with the step size t^b, and keeps t^((a − b)/ζ) atoms.
class Schedule {
 public:
  /// Throws an InputError that states the condition which the options break.
  Schedule(const Options& options, std::size_t dimension);

  /// The first of `total` draws, in the place of the first steps that take as many.
  Lot opening(Index total) const;
  /// Step `step`, when `taken` of `total` draws are used.
  Lot lot(Index step, Index taken, Index total) const;
  /// `--atoms`, or the bound that suits the compression.
  Index most_atoms() const { return most_atoms_; }
  /// Whether batches are thinned, and wait for a compression until several have come.
  bool is_lazy() const { return lazy_; }
  /// How many a potential may hold before it is compressed to `atoms`.
  Index room_for(Index atoms) const;

 private:
  /// The bound on atoms once `taken` draws are used; 0 for none.
  Index cap(Index taken) const;

  double a_;
  double b_;
  double zeta_;
  bool compressed_;
  bool cold_;
  bool lazy_;
  bool bounded_by_user_;
  Index most_atoms_;
};

}  // namespace cosink
