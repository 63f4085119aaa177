#include "sources/block.hpp"

#include <fmt/format.h>

#include <cmath>
#include <span>

#include "core/vectorised.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

bool all_between(std::span<const double> values, double least, double most) {
  return vectorised([=] {
    std::size_t inside = 0;
    for (const double value : values)
      inside += static_cast<std::size_t>(value >= least) & static_cast<std::size_t>(value <= most);
    return inside == values.size();
  });
}

std::optional<Fault> fault_in_row(const Block& block, std::size_t row,
                                  const Projection& projection) {
  const auto dimension = projection.coordinates.size();
  for (std::size_t k = 0; k < dimension; ++k) {
    const double value = block.coordinates[row * dimension + k];
    if (std::abs(value) <= largest_coordinate) continue;
    return fault_in(value, fmt::to_string(value), projection.coordinates[k], false);
  }
  if (block.weights.empty()) return std::nullopt;
  const double weight = block.weights[row];
  if (weight >= 0 && weight <= largest_weight) return std::nullopt;
  auto fault = fault_in(weight, fmt::to_string(weight), 0, true);
  if (fault) fault->column = projection.weight;
  return fault;
}

}  // namespace

std::string Fault::message(const Schema& schema, std::string_view place) const {
  return fmt::format("{}, {}{}: {}{}", schema.origin, place,
                     column ? ", " + schema.describe(*column) : "", problem,
                     skippable ? " (--skip-incomplete drops such rows)" : "");
}

std::optional<Fault> fault_in(double value, std::string_view spelled, std::size_t column,
                              bool is_weight) {
  const auto fault = [&](std::string_view problem, bool skippable) {
    return Fault{column, fmt::format("{}{} {}", is_weight ? "the weight " : "", spelled, problem),
                 skippable};
  };
  if (std::isnan(value)) return fault("is not a number", true);
  if (std::isinf(value)) return fault("is infinite", true);
  if (is_weight && value < 0) return fault("is negative", false);
  const double limit = is_weight ? largest_weight : largest_coordinate;
  if (std::abs(value) <= limit) return std::nullopt;
  return fault(fmt::format("is too large: beyond {:g} the arithmetic would overflow, so rescale "
                           "the data",
                           limit),
               false);
}

void Block::append(const Block& more) {
  coordinates.insert(coordinates.end(), more.coordinates.begin(), more.coordinates.end());
  weights.insert(weights.end(), more.weights.begin(), more.weights.end());
  for (const Index row : more.incomplete) incomplete.push_back(rows + row);
  rows += more.rows;
  fault = more.fault;
  if (remark.empty()) remark = more.remark;
}

void Block::screen(const Projection& projection) {
  if (all_between(coordinates, -largest_coordinate, largest_coordinate) &&
      all_between(weights, 0, largest_weight))
    return;
  for (Index row = 0; row < rows; ++row) {
    auto found = fault_in_row(*this, row, projection);
    if (!found) continue;
    if (found->skippable && projection.skip_incomplete) {
      incomplete.push_back(row);
      continue;
    }
    fault = std::move(found);
    rows = row;
  }
}

}  // namespace cosink::sources
