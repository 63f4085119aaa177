#pragma once

#include <span>
#include <vector>

#include "core/line_vector.hpp"
#include "softmin/cpu/kernels.hpp"

namespace cosink::cpu {

/// Translates between a softmin in the user's units and the kernels' exponents. Atoms and queries
/// are centred in double precision, so that their place in space costs `Real` no digits.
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
  void pack_heights();
  void pack_values(PointsView values);

  PointsView atoms_;
  Cost cost_;
  std::size_t padded_;
  std::vector<double> atom_centre_;
  double atom_unit_ = 1;
  std::vector<Real> rows_;
  LineVector<Real> columns_;

  std::vector<double> heights_;
  bool has_mass_ = false;
  double bits_per_cost_ = 1;  ///< log₂(e) / eps

  std::vector<double> query_centre_;
  double top_height_ = 0;
  LineVector<Real> packed_heights_;
  Integrand::Kind integrand_ = Integrand::Kind::none;
  std::vector<double> value_centre_;
  double value_unit_ = 1;
  std::vector<Real> values_;
};

}  // namespace cosink::cpu
