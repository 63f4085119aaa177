#include "solvers/dense/districts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/cost.hpp"
#include "geometry/listed_costs.hpp"
#include "solvers/level/misplaced_mass.hpp"

namespace cosink {
namespace {

/// Each costs a pass over the atoms. Further outliers are priced one by one.
constexpr std::size_t most_districts = 24;
/// The rows that are sampled: this many, or at least one in so many, at about a sixth of a step's
/// cost.
constexpr Index least_sampled_rows = 96;
constexpr Index rows_for_a_sampled_one = 12;
/// A smaller share may be the rounding of single precision.
constexpr double least_sure_share = 1e-5;
/// A centre's mean partner stands for up to so many rows.
constexpr double rows_behind_a_centre = 4;
/// In fewer dimensions an atom's neighbours move with it, so a move that does not help says little.
constexpr std::size_t least_dimension_of_twins = 11;
/// In eps, and of its shortfall.
constexpr double least_telling_move = 0.2;
constexpr double share_left_if_stuck = 0.7;
/// A stuck atom is taken to need at most so many more such moves.
constexpr double moves_yet_to_come = 20;

}  // namespace

Districts::Districts(SemiDual& dual)
    : dual_(dual),
      remoteness_(remoteness_of(dual.comm, dual.source, dual.target, dual.problem.cost)),
      addresses_(dual.target.size()),
      centres_{.dimension = dual.target.dimension()} {
  while (centres_remoteness_.size() < most_districts && add_centre()) continue;
  limit_remoteness();
}

/// Mass can reach the heaviest district from centre to centre, so a district is no more remote than
/// the longest hop on its best way there.
void Districts::limit_remoteness() {
  std::vector<double> masses(centres_.size());
  for (std::size_t j = 0; j < addresses_.size(); ++j)
    masses[addresses_[j].own] += dual_.target.weights[j];
  dual_.comm.reduce(masses, Reduction::sum);
  const auto heaviest =
      static_cast<std::size_t>(std::max_element(masses.begin(), masses.end()) - masses.begin());
  std::vector longest_hops(masses.size(), std::numeric_limits<double>::infinity());
  std::vector<bool> reached(masses.size());
  longest_hops[heaviest] = 0;
  for (auto from = heaviest; !reached[from];) {
    reached[from] = true;
    auto next = from;
    for (std::size_t to = 0; to < masses.size(); ++to) {
      if (reached[to]) continue;
      const double hop = cost_between(dual_.problem.cost, centres_[from], centres_[to]);
      longest_hops[to] = std::min(longest_hops[to], std::max(longest_hops[from], hop));
      if (next == from || longest_hops[to] < longest_hops[next]) next = to;
    }
    from = next;
  }
  for (std::size_t a = 0; a < masses.size(); ++a) {
    if (a != heaviest) centres_remoteness_[a] = std::min(centres_remoteness_[a], longest_hops[a]);
  }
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
  centres_.append({chosen.subspan(2), centres_.dimension});
  centres_remoteness_.push_back(chosen[1]);
  return true;
}

void Districts::weigh(std::span<const double> wanted) {
  const auto count = centres_.size();
  masses_.assign(count, 0);
  conductances_.assign(count * count, 0);
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    const auto& at = addresses_[j];
    conductances_[at.own * count + at.other] += wanted[j] * at.other_share * (1 - at.other_share);
    masses_[at.own] += (1 - at.other_share) * wanted[j];
    masses_[at.other] += at.other_share * wanted[j];
  }
  dual_.comm.merge({masses_, conductances_});
}

/// Each district's shortfall, and last the price of what is misplaced within them.
std::vector<double> Districts::sums_at(const Iterate& current, std::span<const double> gradient) {
  const auto problem = dual_.problem.at(current.eps);
  const auto wanted = dual_.wanted(current);
  const bool new_eps = std::exchange(eps_, current.eps) != current.eps;
  if (new_eps) {
    for (auto& at : addresses_)
      at.other_share = 1 / (1 + std::exp((at.other_cost - at.own_cost) / eps_));
  }
  if (new_eps || problem.target_rho) weigh(wanted);
  std::vector<double> sums(centres_.size() + 1);
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    const auto& at = addresses_[j];
    sums[at.own] += (1 - at.other_share) * gradient[j];
    sums[at.other] += at.other_share * gradient[j];
    const double flow = std::max(wanted[j], wanted[j] - gradient[j]);
    sums.back() += cost_of_misplacing(problem, std::abs(gradient[j]), flow, remoteness_[j]);
  }
  return sums;
}

double Districts::price_of_stuck_atoms(double eps, std::span<const double> move,
                                       std::span<const double> earlier_gradient,
                                       std::span<const double> gradient) const {
  if (centres_.dimension < least_dimension_of_twins) return 0;
  const auto problem = dual_.problem.at(eps);
  double price = 0;
  for (std::size_t j = 0; j < move.size(); ++j) {
    const double way = std::copysign(1.0, gradient[j]) * move[j];
    if (way < least_telling_move * eps ||
        !(gradient[j] / earlier_gradient[j] > share_left_if_stuck))
      continue;
    const double relief = std::abs(earlier_gradient[j] - gradient[j]);
    price += cost_of_misplacing(problem, std::abs(gradient[j]), eps * relief / way,
                                std::min(remoteness_[j], moves_yet_to_come * way));
  }
  return price;
}

double Districts::gap(const Iterate& current, std::span<const double> sums, double harmless) {
  const double within_districts = sums.back();
  const Halo nodes(Sharding({}, centres_.size()));
  auto conductances = conductances_;
  const auto total = [&] {
    return within_districts +
           cost_of_misplacing(dual_.problem.at(current.eps), nodes, links_from(conductances),
                              {masses_, sums.first(centres_.size()), centres_remoteness_});
  };
  if (const double by_borders = total(); by_borders <= harmless || within_districts > harmless)
    return by_borders;
  add_shared_rows(current, conductances);
  return total();
}

std::vector<Link> Districts::links_from(std::span<const double> conductances) const {
  const auto count = centres_.size();
  std::vector<Link> links;
  for (std::uint32_t a = 0; a < count; ++a) {
    for (std::uint32_t b = 0; b < a; ++b)
      links.push_back({a, b, conductances[a * count + b] + conductances[b * count + a]});
  }
  return links;
}

/// A sample misses the few rows that feed a light district, so each centre's mean partner joins it.
/// A link that is still missed only makes the price more cautious.
void Districts::add_shared_rows(const Iterate& current, std::span<double> conductances) {
  const auto& comm = dual_.comm;
  const auto& source = dual_.source;
  const auto count = centres_.size();
  const auto all_rows = dual_.source_atoms;
  const auto stride = static_cast<std::size_t>(
      std::clamp<Index>(all_rows / least_sampled_rows, 1, rows_for_a_sampled_one));
  auto rows = dual_.mean_source_of(current, centres_.view().slice(0, comm.rank() == 0 ? count : 0));
  std::vector<double> row_masses;
  row_masses.reserve(rows.size());
  for (std::size_t a = 0; a < rows.size(); ++a)
    row_masses.push_back(
        std::min(masses_[a], rows_behind_a_centre / static_cast<double>(all_rows)));
  for (auto i = stride / 2; i < source.size(); i += stride) {
    rows.append(source.points.view().slice(i, 1));
    const double log_mass = std::log(source.weights[i]) +
                            dual_.problem.at(current.eps).source().log_growth(current.at_source[i]);
    row_masses.push_back(static_cast<double>(stride) * Problem::mass_from_log(log_mass));
  }

  auto memberships = Points::zeros(addresses_.size(), count);
  for (std::size_t j = 0; j < addresses_.size(); ++j) memberships[j][addresses_[j].own] = 1;
  const auto shares = dual_.mean_over_target(current, memberships, rows);
  std::vector<double> sums(count * count);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t a = 0; a < count; ++a) {
      for (std::size_t b = 0; b < a && shares[i][a] > least_sure_share; ++b)
        sums[a * count + b] +=
            shares[i][b] > least_sure_share ? row_masses[i] * shares[i][a] * shares[i][b] : 0;
    }
  }
  comm.reduce(sums, Reduction::sum);
  // No district passes on more than it holds, whatever a sampled row stands for.
  for (std::size_t a = 0; a < count; ++a) {
    for (std::size_t b = 0; b < a; ++b)
      conductances[a * count + b] += std::min({sums[a * count + b], masses_[a], masses_[b]});
  }
}

}  // namespace cosink
