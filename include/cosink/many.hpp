/// Comparing and averaging many inputs. Each is read once, and held as a summary on every rank.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"

namespace cosink {

struct Pairwise {
  std::vector<std::string> names;  ///< a file's path, or else the input's place, from 0
  /// A row and a column for each input.
  Points divergence;
  Points error;
  double eps = 0;
  /// Whether every solve met `tol`, and every divergence any `divergence_tol`.
  bool converged = false;
  std::string advice;
  bool resumed = false;
};

/// The Sinkhorn divergence between each two inputs, at one eps. The ranks share out the pairs, and
/// each gets the whole result. `Options::out` names a `.csv` file for the matrix. Resumes and
/// throws as `solve` does.
Pairwise pairwise(std::span<const Input> inputs, const Options& options = {},
                  const Context& context = {});

struct Barycentre {
  Points points;                     ///< of equal weight; every rank gets all
  std::vector<std::string> columns;  ///< the coordinates' names, where the inputs have any
  double eps = 0;
  bool converged = false;
  std::string advice;
};

/// So many points, at a local minimum of the sum of each input's share times the divergence from
/// it. No `shares` means equal ones. `Options::out` names a `.npy`, `.csv` or `.h5` file for the
/// points. Resumes and throws as `solve` does.
Barycentre barycentre(std::span<const Input> inputs, Index points,
                      std::span<const double> shares = {}, const Options& options = {},
                      const Context& context = {});

}  // namespace cosink
