#pragma once

#include <span>
#include <vector>

#include "core/line_vector.hpp"
#include "softmin/cpu/kernels.hpp"
#include "softmin/frame.hpp"

namespace cosink::cpu {

/// Holds a `Frame`'s numbers in the layouts of the SIMD kernels.
template <class Real>
class Packing {
 public:
  Packing(PointsView atoms, Cost cost);

  void set_heights(std::span<const double> heights, double eps);
  bool has_mass() const { return has_mass_; }

  /// The atoms for these queries and this integrand; valid until the next call.
  PackedAtoms<Real> pack_atoms(PointsView queries, const Integrand& integrand);
  /// Adds the transposed copy that screening reads.
  void add_columns(PackedAtoms<Real>& packed);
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
  LineVector<Real> columns_;
  LineVector<Real> heights_;
  std::vector<Real> values_;
};

}  // namespace cosink::cpu
