#include "softmin/gpu/staging.hpp"

#include <algorithm>
#include <limits>

#include "geometry/cost.hpp"

namespace cosink::gpu {
namespace {

/// Row k of `out` gets coordinate k of each point, centred, then zeros up to `stride`.
void write_transposed(PointsView points, const Centring& centred, std::size_t stride, Reals out) {
  constexpr std::size_t run = 64;  // so that both sides stay in cache
  for (std::size_t first = 0; first < stride; first += run) {
    for (std::size_t k = 0; k < centred.centre.size(); ++k) {
      for (std::size_t i = first; i < std::min(first + run, stride); ++i)
        out.set(k * stride + i, i < points.size() ? centred(points[i], k) : 0);
    }
  }
}

}  // namespace

std::size_t Staging::padded_atoms() const {
  return (frame_.atoms().size() + tile_atoms - 1) / tile_atoms * tile_atoms;
}

std::size_t Staging::atom_numbers() const {
  return padded_atoms() * frame_.atoms().dimension() + frame_.cost().periods.size();
}

void Staging::write_atoms(Reals out) const {
  write_transposed(frame_.atoms(), frame_.of_atoms(), padded_atoms(), out);
  const auto axes = frame_.cost().periods.size();
  for (std::size_t k = 0; k < axes; ++k) out.set(padded_atoms() * axes + k, frame_.period(k));
}

Sweep Staging::aim(PointsView queries, const Integrand& integrand) {
  frame_.aim(queries, integrand);
  return {.cost = frame_.cost().kind,
          .wraps = frame_.cost().wraps(),
          .factor = factor(),
          .dimension = static_cast<int>(frame_.atoms().dimension()),
          .width = static_cast<int>(width()),
          .padded_atoms = padded_atoms(),
          .steepness = frame_.steepness()};
}

Factor Staging::factor() const {
  const auto kind = frame_.integrand().kind;
  if (width() == 0) return Factor::none;
  if (kind == Integrand::Kind::cost) return Factor::pairing;
  if (kind == Integrand::Kind::gap) return Factor::gap;
  return kind == Integrand::Kind::values || expands(frame_.cost()) ? Factor::table : Factor::slope;
}

void Staging::write_heights(Reals out) const {
  constexpr double padding = -std::numeric_limits<double>::infinity();
  for (std::size_t j = 0; j < padded_atoms(); ++j)
    out.set(j, j < frame_.atoms().size() ? frame_.height(j) : padding);
}

std::size_t Staging::table_rows() const {
  if (frame_.integrand().kind == Integrand::Kind::values) return width();
  return factor() == Factor::pairing && expands(frame_.cost()) ? 1 : 0;
}

void Staging::write_table(Reals out) const {
  if (frame_.integrand().kind == Integrand::Kind::values) {
    write_transposed(frame_.integrand().values, frame_.of_values(), padded_atoms(), out);
  } else if (table_rows() == 1) {
    for (std::size_t j = 0; j < padded_atoms(); ++j)
      out.set(j, j < frame_.atoms().size() ? frame_.tilt(j) : 0);
  }
}

void Staging::write_queries(PointsView queries, Reals out) const {
  write_transposed(queries, frame_.of_queries(), queries.size(), out);
}

void Staging::write_offsets(PointsView queries, double* out) const {
  for (std::size_t i = 0; i < queries.size(); ++i) {
    *out++ = frame_.exponent_offset(queries[i]);
    for (std::size_t k = 0; k < width(); ++k) *out++ = frame_.factor_offset(queries[i], k);
  }
}

/// For the cost, these kernels sum the pairing itself, and not what it takes off the exponent.
double Staging::factor_scale() const {
  if (factor() != Factor::pairing) return frame_.factor_scale();
  return frame_.factor_scale() * (expands(frame_.cost()) ? -1 : frame_.steepness());
}

}  // namespace cosink::gpu
