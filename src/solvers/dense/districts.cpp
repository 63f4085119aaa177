#include "solvers/dense/districts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/listed_costs.hpp"
#include "solvers/level/misplaced_mass.hpp"

namespace cosink {
namespace {

/// Each costs a pass over the atoms. Further outliers are priced one by one.
constexpr std::size_t most_districts = 24;

}  // namespace

Districts::Districts(const SemiDual& dual)
    : dual_(dual),
      remoteness_(remoteness_of(dual.comm, dual.source, dual.target, dual.problem.cost)),
      addresses_(dual.target.size()) {
  while (centres_remoteness_.size() < most_districts && add_centre()) continue;
}

/// Takes the atom that is farthest from the centres so far, if any is not one of them.
bool Districts::add_centre() {
  const auto& target = dual_.target;
  const auto farthest =
      std::max_element(addresses_.begin(), addresses_.end(),
                       [](const Address& a, const Address& b) { return a.own_cost < b.own_cost; });
  std::vector<double> candidate;  // Its distance, its remoteness and its coordinates.
  if (farthest != addresses_.end()) {
    const auto row = static_cast<std::size_t>(farthest - addresses_.begin());
    candidate = {farthest->own_cost, remoteness_[row]};
    candidate.insert(candidate.end(), target.points[row].begin(), target.points[row].end());
  }
  const Points candidates{2 + target.dimension(), dual_.comm.gather_all(candidate)};
  auto chosen = candidates[0];
  for (std::size_t r = 1; r < candidates.size(); ++r)
    chosen = candidates[r][0] > chosen[0] ? candidates[r] : chosen;
  if (chosen[0] == 0) return false;

  std::vector<std::uint32_t> rows(target.size());
  std::iota(rows.begin(), rows.end(), 0);
  std::vector<double> costs(rows.size());
  listed_costs(dual_.problem.cost, chosen.subspan(2), target.points, rows, costs);
  const auto district = static_cast<std::uint32_t>(centres_remoteness_.size());
  for (std::size_t j = 0; j < costs.size(); ++j) {
    auto& address = addresses_[j];
    if (costs[j] < address.own_cost) {
      address = {district, address.own, costs[j], address.own_cost};
    } else if (costs[j] < address.other_cost) {
      address = {address.own, district, address.own_cost, costs[j]};
    }
  }
  centres_remoteness_.push_back(chosen[1]);
  return true;
}

double Districts::gap(const Iterate& current, std::span<const double> gradient) {
  const auto problem = dual_.problem.at(current.eps);
  if (std::exchange(eps_, current.eps) != current.eps) {
    for (auto& at : addresses_)
      at.other_share = 1 / (1 + std::exp((at.other_cost - at.own_cost) / eps_));
  }
  const auto count = centres_remoteness_.size();
  std::vector<double> sums((count + 2) * count + 1);
  const auto masses = std::span(sums).subspan(count * count, count);
  const auto shortfalls = std::span(sums).subspan((count + 1) * count, count);
  double& within_districts = sums.back();
  const auto wanted = dual_.wanted(current);
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    const auto& at = addresses_[j];
    sums[at.own * count + at.other] += wanted[j] * at.other_share * (1 - at.other_share);
    for (const auto& [district, share] :
         {std::pair{at.own, 1 - at.other_share}, std::pair{at.other, at.other_share}}) {
      masses[district] += share * wanted[j];
      shortfalls[district] += share * gradient[j];
    }
    const double flow = std::max(wanted[j], wanted[j] - gradient[j]);
    within_districts += cost_of_misplacing(problem, std::abs(gradient[j]), flow, remoteness_[j]);
  }
  dual_.comm.reduce(sums, Reduction::sum);

  std::vector<Link> links;
  for (std::uint32_t a = 0; a < count; ++a) {
    for (std::uint32_t b = 0; b < a; ++b)
      links.push_back({a, b, sums[a * count + b] + sums[b * count + a]});
  }
  return within_districts +
         cost_of_misplacing(problem, links, {masses, shortfalls, centres_remoteness_});
}

}  // namespace cosink
