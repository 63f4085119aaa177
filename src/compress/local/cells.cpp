#include "compress/local/cells.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "compress/local/recombiner.hpp"
#include "compress/local/region.hpp"

namespace cosink {
namespace {

/// The root mean square distance of the points from their mean.
double radius_of_cell(const Measure& measure, std::span<const std::size_t> cell,
                      std::span<const double> weights, double mass) {
  double variance = 0;
  for (std::size_t k = 0; k < measure.dimension(); ++k) {
    double mean = 0;
    double square = 0;
    for (std::size_t a = 0; a < weights.size(); ++a) {
      const double offset = measure.points[cell[a]][k] - measure.points[cell[0]][k];
      mean += weights[a] * offset;
      square += weights[a] * offset * offset;
    }
    variance += square / mass - std::pow(mean / mass, 2);
  }
  return std::sqrt(std::max(variance, 0.0));
}

struct CellWalk {
  const Measure& measure;
  std::span<const double> values;
  const Monomials& monomials;
  Random random;
  Recombiner recombiner{measure, monomials};
  std::vector<std::size_t> spare;
  Measure atoms = Measure::of_dimension(measure.dimension());
  std::vector<RecombinedCell> recombined;
  std::vector<double> old_weights;

  void visit(Region region, std::span<std::size_t> members, std::size_t cells) {
    if (cells >= cells_to_keep_all(region, monomials)) return atoms.append(measure.select(members));
    if (cells > 1) spare.resize(measure.size());
    const auto middle =
        cells == 1 || region.radius == 0 ? 0 : partition(measure.points, region, members, spare);
    if (middle == 0 || middle == members.size()) return recombine(members);
    const auto lower = survey(measure.points, measure.weights, members.first(middle));
    const auto upper = survey(measure.points, measure.weights, members.subspan(middle));
    const auto share = cells_for_lower(lower, upper, cells, monomials, measure.dimension());
    visit(lower, members.first(middle), share);
    visit(upper, members.subspan(middle), cells - share);
  }

  double integral(std::span<const std::size_t> cell, std::span<const double> weights) const {
    double sum = 0;
    for (std::size_t a = 0; !values.empty() && a < weights.size(); ++a)
      sum += weights[a] * values[cell[a]];
    return sum;
  }

  void recombine(std::span<std::size_t> cell) {
    old_weights.resize(cell.size());
    for (std::size_t i = 0; i < cell.size(); ++i) old_weights[i] = measure.weights[cell[i]];
    const double mass = std::reduce(old_weights.begin(), old_weights.end());
    const double old_integral = integral(cell, old_weights);
    // Above degree 0 the few atoms that stay have the radius of the whole cell.
    double radius = monomials.degree == 0 ? radius_of_cell(measure, cell, old_weights, mass) : 0;

    const auto weights = recombiner.reduce(cell, random);
    for (std::size_t a = 0; a < weights.size(); ++a)
      atoms.push_back(measure.points[cell[a]], weights[a], measure.rows[cell[a]]);

    if (monomials.degree > 0) radius = radius_of_cell(measure, cell, weights, mass);
    const double gained =
        std::pow(norm_of(weights, mass) / mass, 2) - std::pow(norm_of(old_weights, mass) / mass, 2);
    // One draw can even out the weights by chance, though on average they grow more uneven.
    recombined.push_back({.radius = radius,
                          .reweighting = {mass, mass * std::sqrt(std::abs(gained))},
                          .change = integral(cell, weights) - old_integral});
  }
};

}  // namespace

Recombined recombine_in_cells(const Measure& measure, std::span<const double> values,
                              std::size_t cells, const Monomials& monomials, Random random) {
  std::vector<std::size_t> members(measure.size());
  std::iota(members.begin(), members.end(), 0);
  CellWalk walk{measure, values, monomials, random};
  // Most buckets of a long stream are one cell, which needs no survey.
  walk.visit(cells == 1 ? Region{.size = members.size()}
                        : survey(measure.points, measure.weights, members),
             members, cells);
  return {std::move(walk.atoms), std::move(walk.recombined)};
}

}  // namespace cosink
