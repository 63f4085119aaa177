#pragma once

#include <span>
#include <vector>

#include "softmin/softmin.hpp"

namespace cosink {

/// A plain pass over fewer atoms does not repay waking the threads.
constexpr std::size_t atoms_worth_threads = 1U << 16U;

/// The unweighted mean.
std::vector<double> centre_of(PointsView points);

struct Enclosure {
  std::vector<double> centre;
  double radius = 0;  ///< in the cost's norm
};
Enclosure ball_around(PointsView points, const Metric& cost);

/// x ↦ scale · (x − centre), after x is taken into the box if there is one.
struct Centring {
  std::vector<double> centre;
  double scale = 1;
  std::vector<double> periods;

  double operator()(std::span<const double> x, std::size_t k) const {
    return scale * ((periods.empty() ? x[k] : within_box(x[k], periods[k])) - centre[k]);
  }
};

/// The change of variables between a softmin and every back end's kernels, whose exponents are in
/// base 2: height + x·y for the squared cost, and height − steepness · distance for the others.
/// It takes out, in double precision, everything large that is common to a row or a column of
/// terms. With the atoms' centre b, the queries' centre a, y′ = y − b and x′ = x − a,
///
///     −|x − y|² = 2 x′·y′ + y′·(2 (a − b) − y′) − |x − b|²
///
/// whose second term, the tilt, joins the atom's height. The other costs centre both sides on b.
/// So does every cost in a periodic box, where two coordinates then differ by at most a period.
class Frame {
 public:
  Frame(PointsView atoms, const Metric& cost);

  PointsView atoms() const { return atoms_; }
  const Metric& cost() const { return cost_; }

  void set_heights(std::span<const double> heights, double eps);
  /// Seldom changes with eps, so that the atoms need not be packed again.
  const Centring& of_atoms() const { return of_atoms_; }
  std::span<const double> given_heights() const { return heights_; }
  /// From the units of the cost to exponents of 2.
  double rate() const { return rate_; }
  double steepness() const;
  /// In the units of `of_atoms`; infinite on an axis that has none.
  double period(std::size_t k) const { return cost_.periods[k] * of_atoms_.scale; }

  /// Prepares all that follows, by the next three calls.
  void aim(PointsView queries, const Integrand& integrand);
  /// Fixes the queries' centre, and the tilts with it.
  void centre_on(PointsView queries);
  /// Must follow new heights, and a new centre.
  void find_top();
  void set_integrand(const Integrand& integrand);

  const Integrand& integrand() const { return integrand_; }
  const Centring& of_queries() const { return of_queries_; }
  /// For an integrand of values.
  const Centring& of_values() const { return of_values_; }
  double height(std::size_t atom) const { return rate_ * (heights_[atom] + tilts_[atom] - top_); }
  double tilt(std::size_t atom) const { return rate_ * tilts_[atom]; }

  /// What was taken out of the natural logarithm of each of a query's terms.
  double exponent_offset(std::span<const double> x) const { return (top_ - own_term(x)) / eps_; }
  double own_term(std::span<const double> x) const;
  double top() const { return top_; }
  double eps() const { return eps_; }
  /// The integrand is `factor_scale` times the kernel's factor, plus `factor_offset`. That factor
  /// is the centred value; for the cost, what the pair takes off the exponent; and for its
  /// gradient, the rule's slope, or the centred atom with a cost that expands.
  double factor_scale() const;
  double factor_offset(std::span<const double> x, std::size_t column) const;

 private:
  void centre_values();

  PointsView atoms_;
  Metric cost_;
  bool expands_;
  Centring of_atoms_;
  std::vector<double> heights_;
  double eps_ = 1;
  double rate_ = 1;

  Integrand integrand_;
  Centring of_queries_;
  Centring of_values_;
  std::vector<double> tilts_;
  double top_ = 0;  ///< the largest height with its tilt
};

}  // namespace cosink
