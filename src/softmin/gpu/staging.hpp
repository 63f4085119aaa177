#pragma once

#include <span>

#include "softmin/frame.hpp"
#include "softmin/kernels/jobs.hpp"

namespace cosink::gpu {

/// An array of float or of double, to be filled.
struct Reals {
  void* data;
  bool single;

  void set(std::size_t i, double value) const {
    if (single) {
      static_cast<float*>(data)[i] = static_cast<float>(value);
    } else {
      static_cast<double*>(data)[i] = value;
    }
  }
};

/// Writes a `Frame`'s numbers in the layouts of a `Sweep` and a `Join`.
class Staging {
 public:
  Staging(PointsView atoms, const Metric& cost) : frame_(atoms, cost) {}

  void set_heights(std::span<const double> heights, double eps) {
    frame_.set_heights(heights, eps);
  }
  /// The length that is 1 on the device. What `write_atoms` wrote holds until this changes.
  double unit() const { return 1 / frame_.of_atoms().scale; }
  std::size_t padded_atoms() const;
  /// The numbers that `write_atoms` writes: the coordinates, and then any periods.
  std::size_t atom_numbers() const;
  void write_atoms(Reals out) const;

  /// Prepares all that follows, and returns the sweep without its precision, shape and arrays.
  Sweep aim(PointsView queries, const Integrand& integrand);
  void write_heights(Reals out) const;
  std::size_t table_rows() const;
  void write_table(Reals out) const;
  void write_queries(PointsView queries, Reals out) const;
  /// For `Join`.
  void write_offsets(PointsView queries, double* out) const;
  double factor_scale() const;

 private:
  std::size_t width() const { return frame_.integrand().width(frame_.atoms().dimension()); }
  Factor factor() const;

  Frame frame_;
};

}  // namespace cosink::gpu
