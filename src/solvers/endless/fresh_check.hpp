#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/archive.hpp"
#include "solvers/endless/arrivals.hpp"

namespace cosink {

/// Σ shortfall × the sign of `guess`. With a guess from other draws, its mean is at most the error.
double sum_along_signs(std::span<const double> shortfall, std::span<const double> guess);

/// The marginal error of one potential, from draws that had no part in it. They are far too few to
/// show it outright. So they come in folds, whose differences show their own noise, and that is
/// taken out in squares. Errors that are left by earlier draws add to it in just that way.
class FreshCheck {
 public:
  static constexpr int folds = 8;

  struct Finding {
    double error = 0;
    /// What the error is very likely below.
    double at_most = 0;
  };

  /// A tally for each fold, of `draws` each.
  void add(std::span<const Arrivals::Tally> tallies, Index draws);
  /// `suspected` is a guess of the shortfall from other draws. It exposes an error that is spread
  /// evenly over the atoms, which noise hides best.
  Finding finding(std::span<const double> suspected) const;

  Index draws() const { return draws_; }
  double worth() const { return worth_ / static_cast<double>(draws_); }
  double standard_error_of_worth() const;
  void archive(Archive& archive, const std::string& name);

 private:
  /// The folds' mean, with each fold's sign from row `pattern` of a Hadamard matrix.
  std::vector<double> contrast(unsigned pattern) const;

  Index draws_ = 0;
  std::vector<double> shortfalls_;  ///< summed over the draws; a row a fold
  double worth_ = 0;
  double squared_worth_ = 0;
};

}  // namespace cosink
