#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "solvers/level/semi_dual.hpp"

namespace cosink {

/// Prices a dense plan's misplaced mass without its pairs. The target is divided among a few
/// centres that lie far apart, so that outliers and clusters get their own. Two districts conduct
/// as much as there is mass within a blur of their border. Calls are collective.
class Districts {
 public:
  /// `dual` must outlive this object.
  explicit Districts(const SemiDual& dual);

  /// What putting the marginal right could add to the value.
  double gap(const Iterate& current, std::span<const double> gradient);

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

  const SemiDual& dual_;
  std::vector<double> remoteness_;
  std::vector<Address> addresses_;
  std::vector<double> centres_remoteness_;
  double eps_ = 0;
};

}  // namespace cosink
