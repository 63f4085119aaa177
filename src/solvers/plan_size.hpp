#pragma once

#include <fmt/format.h>

#include "cosink/errors.hpp"

namespace cosink {

/// Throws an InputError if a plan of about so many entries is too dense to hold and write.
inline void refuse_dense_plan(double entries) {
  constexpr double most_entries = 1e8;
  /// As pairs of atoms, while they are sorted, and as the matrix.
  constexpr double bytes_an_entry = 56;
  if (entries <= most_entries) return;
  throw InputError(
      fmt::format("the plan is too dense to write: it would have about {:.1g} entries, which take "
                  "{:.2g} GB, and at most {:g} are allowed. Lower --eps, raise --plan-tol, or keep "
                  "the result with --out and evaluate its map",
                  entries, entries * bytes_an_entry / 1e9, most_entries));
}

}  // namespace cosink
