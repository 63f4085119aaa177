#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solvers/level/network.hpp"
#include "solvers/level/semi_dual.hpp"

namespace cosink {

/// Prices a dense plan's misplaced mass without its pairs. The target is divided among a few
/// centres that lie far apart, so that outliers and clusters get their own. Two districts conduct
/// through the mass within a blur of their border, and through the source atoms that feed both.
/// Calls are collective.
class Districts {
 public:
  /// `dual` must outlive this object.
  explicit Districts(SemiDual& dual);

  /// This rank's sums over its atoms, which the caller merges along with its own. The last is a
  /// price.
  std::vector<double> sums_at(const Iterate& current, std::span<const double> gradient);
  /// This rank's part of a further price, for the atoms that the last `move` has hardly helped.
  /// In many dimensions a point can pair off with a twin, and then passes nothing on to the rest.
  double price_of_stuck_atoms(double eps, std::span<const double> move,
                              std::span<const double> earlier_gradient,
                              std::span<const double> gradient) const;
  /// What putting the marginal right could add to the value. The source atoms are sampled only if
  /// the borders alone leave more than `harmless`.
  double gap(const Iterate& current, std::span<const double> sums, double harmless);

 private:
  /// An atom's two nearest centres.
  struct Address {
    std::uint32_t own = 0;
    std::uint32_t other = 0;
    double own_cost = std::numeric_limits<double>::infinity();
    double other_cost = std::numeric_limits<double>::infinity();
    double other_share = 0;  ///< of its mass, at `eps_`
  };

  bool add_centre();
  void limit_remoteness();
  void weigh(std::span<const double> wanted);
  std::vector<Link> links_from(std::span<const double> conductances) const;
  void add_shared_rows(const Iterate& current, std::span<double> conductances);

  SemiDual& dual_;
  std::vector<double> remoteness_;
  std::vector<Address> addresses_;
  Points centres_;
  std::vector<double> centres_remoteness_;
  // These change only with eps, unless the target has a rho.
  double eps_ = 0;
  std::vector<double> masses_;
  std::vector<double> conductances_;  ///< of the borders
};

}  // namespace cosink
