#pragma once

#include <optional>
#include <span>
#include <vector>

#include "core/line_vector.hpp"
#include "geometry/partner_tree.hpp"
#include "softmin/cpu/kernels.hpp"
#include "softmin/frame.hpp"

namespace cosink::cpu {

/// Holds a `Frame`'s numbers in the layouts of the SIMD kernels.
template <class Real>
class Packing {
 public:
  Packing(PointsView atoms, const Metric& cost);

  void set_heights(std::span<const double> heights, double eps);
  bool has_mass() const { return has_mass_; }

  /// The atoms for these queries and this integrand; valid until the next call.
  PackedAtoms<Real> pack_atoms(PointsView queries, const Integrand& integrand);
  /// Adds the runs that screening reads.
  void add_runs(PackedAtoms<Real>& packed);
  /// After `add_runs`. Lists those that may hold an exponent within `depth` of a query's largest.
  void runs_near(PointsView queries, double depth, std::vector<std::size_t>& runs) const;
  /// Writes the coordinates `stride` apart.
  void pack_query(std::span<const double> x, Real* packed, std::size_t stride) const;
  /// Turns what the kernels found for `x` into one row of `Partials`.
  void unpack(std::span<const double> x, double& max, std::span<double> sums) const;

 private:
  std::vector<Real> padded_rows(PointsView points, const Centring& centred) const;

  Frame frame_;
  std::size_t padded_;
  bool has_mass_ = false;
  double packed_scale_ = 0;  ///< of `rows_` and `columns_`
  std::vector<Real> rows_;
  std::vector<Real> periods_;
  LineVector<Real> heights_;
  std::vector<Real> values_;

  std::optional<PartnerTree> tree_;  ///< whose leaves are the runs, where there are many
  bool tree_is_current_ = false;
  std::vector<AtomIndex<Real>> run_atoms_;
  LineVector<Real> columns_;
  LineVector<Real> run_heights_;
};

}  // namespace cosink::cpu
