#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compress/nnls/dense.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Columns split into their part within a factorisation's span and the rest.
struct Projection {
  std::vector<std::vector<double>> coordinates;  ///< Qᵀa for each column a
  Points remainders;                             ///< a − QQᵀa
  std::vector<double> lengths;                   ///< |a|
  /// How much of each remainder still lies within the span, in units of the rounding.
  std::vector<double> leaks;
  std::vector<bool> appended;

  /// Whether the remainder is more than rounding.
  bool independent(std::size_t column) const;
};

/// A thin QR factorisation of independent columns that come and go. Each rank holds a band of Q's
/// rows and all of R. Every rank makes the same calls with the same whole columns.
class UpdatedQr {
 public:
  UpdatedQr(Communicator comm, std::size_t rows);

  std::size_t size() const { return r_.size(); }

  /// Block Gram–Schmidt, twice. The result is valid until the next `remove`.
  Projection project(PointsView columns);
  /// Makes one of the projected columns the last, unless it is dependent, and brings the
  /// projection of the others up to date.
  bool append(Projection& block, std::size_t column);
  /// Takes out a column, and turns `coordinates` into those in the smaller basis.
  void remove(std::size_t position, std::vector<double>& coordinates);
  /// Takes out a column, and appends the one with these coordinates in the span so far. False if
  /// that depends on the others, and so was left out.
  bool replace(std::size_t position, std::vector<double> coordinates);
  /// Appends the column, or returns its coordinates if it lies in the span.
  std::optional<std::vector<double>> append_or_express(PointsView column);
  /// R⁻¹ coordinates: the weights of the columns that combine to Q · coordinates.
  std::vector<double> solve(std::vector<double> coordinates) const;

  /// Brings Q up to date with the removals so far.
  void apply_pending();

 private:
  /// Leaves R without the column, and so with an empty last row.
  void rotate_out(std::size_t position, std::vector<double>& coordinates);
  /// Takes the span out of `vectors`, and returns their coordinates in it.
  Points orthogonalise(Points& vectors, int passes) const;
  /// This rank's band of each vector. The last bands are filled up with zeros.
  Points bands_of(PointsView vectors) const;
  Points coordinates_of(PointsView bands) const;

  Communicator comm_;
  std::size_t rows_;
  Points q_;  ///< the band of each column
  /// Row i of R, from its diagonal on.
  std::vector<std::vector<double>> r_;
  /// Q is needed only to project, so the rotations of many removals reach it in one pass.
  std::vector<Rotation> pending_;
};

}  // namespace cosink
