#include "compress/local/cells.hpp"

#include <numeric>

#include "compress/local/recombiner.hpp"
#include "compress/local/region.hpp"

namespace cosink {
namespace {

struct CellWalk {
  const Measure& measure;
  const Monomials& monomials;
  Random random;
  Recombiner recombiner{measure, monomials};
  std::vector<std::size_t> spare = std::vector<std::size_t>(measure.size());
  Measure atoms = Measure::of_dimension(measure.dimension());

  void visit(Region region, std::span<std::size_t> members, std::size_t cells) {
    if (cells >= cells_to_keep_all(region, monomials)) return atoms.append(measure.select(members));
    const auto middle =
        cells == 1 || region.radius == 0 ? 0 : partition(measure.points, region, members, spare);
    if (middle == 0 || middle == members.size()) return recombine(members);
    const auto lower = survey(measure.points, measure.weights, members.first(middle));
    const auto upper = survey(measure.points, measure.weights, members.subspan(middle));
    const auto share = cells_for_lower(lower, upper, cells, monomials, measure.dimension());
    visit(lower, members.first(middle), share);
    visit(upper, members.subspan(middle), cells - share);
  }

  void recombine(std::span<std::size_t> cell) {
    const auto weights = recombiner.reduce(cell, random);
    for (std::size_t a = 0; a < weights.size(); ++a) {
      atoms.push_back(measure.points[cell[a]], weights[a], measure.rows[cell[a]]);
    }
  }
};

}  // namespace

Measure recombine_in_cells(const Measure& measure, std::size_t cells, const Monomials& monomials,
                           Random random) {
  std::vector<std::size_t> members(measure.size());
  std::iota(members.begin(), members.end(), 0);
  CellWalk walk{measure, monomials, random};
  walk.visit(survey(measure.points, measure.weights, members), members, cells);
  return std::move(walk.atoms);
}

}  // namespace cosink
