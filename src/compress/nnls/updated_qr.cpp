#include "compress/nnls/updated_qr.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace cosink {
namespace {

/// A remainder below this share of its column is rounding.
constexpr double dependence = 2e-14;
/// The loss of orthogonality, in roundings, at which a column is projected once more.
constexpr double allowed_leak = 300;

}  // namespace

bool Projection::independent(std::size_t column) const {
  return norm(remainders[column]) > dependence * lengths[column];
}

UpdatedQr::UpdatedQr(Communicator comm, std::size_t rows)
    : comm_(std::move(comm)), rows_(rows), q_{.dimension = (rows - 1) / comm_.size() + 1} {}

Points UpdatedQr::bands_of(PointsView vectors) const {
  const auto first = std::min(rows_, comm_.rank() * q_.dimension);
  auto bands = Points::zeros(vectors.size(), q_.dimension);
  for (std::size_t j = 0; j < vectors.size(); ++j)
    std::copy_n(vectors[j].data() + first, std::min(q_.dimension, rows_ - first), bands[j].begin());
  return bands;
}

Points UpdatedQr::coordinates_of(PointsView bands) const {
  auto coordinates = inner_products(bands, q_);
  comm_.reduce(coordinates.coordinates, Reduction::sum);
  return coordinates;
}

Points UpdatedQr::orthogonalise(Points& vectors, int passes) const {
  auto bands = bands_of(vectors);
  auto coordinates = Points::zeros(vectors.size(), size());
  for (int pass = 0; pass < passes; ++pass) {
    const auto more = coordinates_of(bands);
    subtract_combinations(bands, more, q_);
    add_scaled(coordinates.coordinates, 1, more.coordinates);
  }
  const std::vector<Index> counts(comm_.size(), static_cast<Index>(bands.size()));
  const Points all{q_.dimension, comm_.gather_all<double>(bands.coordinates, counts, q_.dimension)};
  for (std::size_t first = 0; first < rows_; first += q_.dimension) {
    for (std::size_t j = 0; j < bands.size(); ++j)
      std::copy_n(all[first / q_.dimension * bands.size() + j].begin(),
                  std::min(q_.dimension, rows_ - first), &vectors[j][first]);
  }
  return coordinates;
}

void UpdatedQr::apply_pending() {
  rotate_all(pending_, q_);
  pending_.clear();
  q_.coordinates.resize(size() * q_.dimension);
}

Projection UpdatedQr::project(PointsView columns) {
  apply_pending();
  Projection block{.remainders = {.dimension = rows_},
                   .appended = std::vector(columns.size(), false)};
  block.remainders.append(columns);
  const auto coordinates = orthogonalise(block.remainders, 2);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    block.coordinates.emplace_back(coordinates[j].begin(), coordinates[j].end());
    block.lengths.push_back(norm(columns[j]));
    block.leaks.push_back(norm(block.remainders[j]));
  }
  return block;
}

bool UpdatedQr::append(Projection& block, std::size_t column) {
  if (size() == rows_ || !block.independent(column)) return false;
  const auto remainder = block.remainders[column];
  auto& coordinates = block.coordinates[column];
  Points direction{rows_, {remainder.begin(), remainder.end()}};
  double leak = block.leaks[column] / norm(remainder);
  if (leak > allowed_leak) {
    add_scaled(coordinates, 1, orthogonalise(direction, 1).coordinates);
    leak = 1;
  }
  const double length = norm(direction[0]);
  if (length <= dependence * block.lengths[column]) return false;

  for (auto& entry : direction.coordinates) entry /= length;
  q_.append(bands_of(direction));
  for (std::size_t i = 0; i < size(); ++i) r_[i].push_back(coordinates[i]);
  r_.push_back({length});
  block.appended[column] = true;

  for (std::size_t j = 0; j < block.appended.size(); ++j) {
    if (block.appended[j]) continue;
    const double along = dot(block.remainders[j], direction[0]);
    add_scaled(block.remainders[j], -along, direction[0]);
    block.coordinates[j].push_back(along);
    block.leaks[j] = std::hypot(block.leaks[j], along * leak);
  }
  return true;
}

std::optional<std::vector<double>> UpdatedQr::append_or_express(PointsView column) {
  if (size() == rows_) {
    apply_pending();
    return coordinates_of(bands_of(column)).coordinates;
  }
  auto block = project(column);
  if (append(block, 0)) return std::nullopt;
  return std::move(block.coordinates[0]);
}

void UpdatedQr::rotate_out(std::size_t position, std::vector<double>& coordinates) {
  for (std::size_t i = 0; i <= position; ++i) {
    r_[i].erase(r_[i].begin() + static_cast<std::ptrdiff_t>(position - i));
  }
  // Each later row now starts left of its diagonal; a rotation with the row above clears that.
  for (auto i = position; i + 1 < size(); ++i) {
    auto& upper = r_[i];
    auto& lower = r_[i + 1];
    const double radius = std::hypot(upper[0], lower[0]);
    const Rotation rotation{.first = i, .cosine = upper[0] / radius, .sine = lower[0] / radius};
    rotate_pair(rotation, upper, lower);
    rotate_pair(rotation, {&coordinates[i], 1}, {&coordinates[i + 1], 1});
    lower.erase(lower.begin());
    pending_.push_back(rotation);
  }
}

void UpdatedQr::remove(std::size_t position, std::vector<double>& coordinates) {
  rotate_out(position, coordinates);
  r_.pop_back();
  coordinates.pop_back();
}

bool UpdatedQr::replace(std::size_t position, std::vector<double> coordinates) {
  rotate_out(position, coordinates);
  if (std::abs(coordinates.back()) <= dependence * norm(coordinates)) {
    r_.pop_back();
    return false;
  }
  for (std::size_t i = 0; i < size(); ++i) r_[i].push_back(coordinates[i]);
  return true;
}

std::vector<double> UpdatedQr::solve(std::vector<double> coordinates) const {
  for (auto i = size(); i-- > 0;) {
    const double known = dot(std::span(r_[i]).subspan(1), std::span(coordinates).subspan(i + 1));
    coordinates[i] = (coordinates[i] - known) / r_[i][0];
  }
  return coordinates;
}

}  // namespace cosink
