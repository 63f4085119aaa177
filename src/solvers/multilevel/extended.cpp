#include "solvers/multilevel/extended.hpp"

#include <algorithm>
#include <unordered_map>

namespace cosink {

std::vector<double> extended(const Measure& coarse, std::span<const double> known,
                             const Measure& finer,
                             const std::function<std::vector<double>(PointsView)>& evaluate) {
  // The share of the points that is known, times the pairs that each would take, must repay
  // looking them up and copying the rest.
  constexpr std::size_t pairs_for_a_look_up = 400;
  if (known.size() * known.size() <= pairs_for_a_look_up * finer.size())
    return evaluate(finer.points);

  std::unordered_map<Index, std::size_t> atom_of_row(known.size());
  for (std::size_t j = 0; j < known.size(); ++j) atom_of_row[coarse.rows[j]] = j;
  std::vector<double> values(finer.size());
  std::vector<std::size_t> others;
  for (std::size_t i = 0; i < finer.size(); ++i) {
    const auto atom = atom_of_row.find(finer.rows[i]);
    if (atom != atom_of_row.end() &&
        std::ranges::equal(coarse.points[atom->second], finer.points[i])) {
      values[i] = known[atom->second];
    } else {
      others.push_back(i);
    }
  }
  const auto found = evaluate(finer.select(others).points);
  for (std::size_t k = 0; k < others.size(); ++k) values[others[k]] = found[k];
  return values;
}

}  // namespace cosink
