#include "compress/fourier/caratheodory.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "compress/nnls/updated_qr.hpp"
#include "core/random.hpp"

namespace cosink {
namespace {

/// Takes weighted columns one by one, and keeps their sum on an independent few. Collective.
class Eliminator {
 public:
  Eliminator(const Communicator& comm, std::size_t rows, Random random)
      : factors_(comm, rows), random_(random) {}

  void add(std::size_t id, PointsView column, double weight) {
    while (auto coordinates = factors_.append_or_express(column)) {
      const auto leaving = eliminate(factors_.solve(*coordinates), weight);
      if (leaving == members_.size()) return;
      members_.erase(members_.begin() + static_cast<std::ptrdiff_t>(leaving));
      weights_.erase(weights_.begin() + static_cast<std::ptrdiff_t>(leaving));
      if (factors_.replace(leaving, std::move(*coordinates))) break;
    }
    members_.push_back(id);
    weights_.push_back(weight);
  }

  std::vector<double> weights(std::size_t count) const {
    std::vector<double> all(count);
    for (std::size_t j = 0; j < members_.size(); ++j) all[members_[j]] = weights_[j];
    return all;
  }

 private:
  /// How much weight can move one way before a member's, or else the new column's, is used up.
  struct Move {
    double amount;
    std::size_t leaving;
  };

  Move longest_move(std::span<const double> shares, double sign, double limit) const {
    Move move{limit, shares.size()};
    for (std::size_t j = 0; j < shares.size(); ++j) {
      const double loss = -sign * shares[j];
      if (loss > 0 && weights_[j] < move.amount * loss) move = {weights_[j] / loss, j};
    }
    return move;
  }

  /// Moves weight between a dependent column and the members that combine to it, until one of them
  /// has none. Returns that one's position, where the column comes after the members.
  std::size_t eliminate(std::span<const double> shares, double& weight) {
    const auto down = longest_move(shares, 1, weight);
    const auto up = longest_move(shares, -1, std::numeric_limits<double>::infinity());
    const bool rises = random_.uniform() * (up.amount + down.amount) < down.amount;
    const double moved = rises ? -up.amount : down.amount;
    for (std::size_t j = 0; j < shares.size(); ++j) {
      weights_[j] = std::max(0.0, weights_[j] + moved * shares[j]);
    }
    weight -= moved;
    return rises ? up.leaving : down.leaving;
  }

  UpdatedQr factors_;
  Random random_;
  std::vector<std::size_t> members_;
  std::vector<double> weights_;
};

std::vector<double> recombined_masses(const Communicator& comm, Points sums,
                                      const std::vector<double>& masses, Random random,
                                      const std::function<void()>& poll) {
  constexpr std::size_t between_polls = 64;
  Eliminator eliminator(comm, sums.dimension, random);
  for (std::size_t group = 0; group < masses.size(); ++group) {
    for (auto& sum : sums[group]) sum /= masses[group];
    eliminator.add(group, sums.view().slice(group, 1), masses[group]);
    if (group % between_polls == between_polls - 1) poll();
  }
  return eliminator.weights(masses.size());
}

}  // namespace

/// Tchernychova and Lyons's scheme: recombining the barycentres of twice as many groups as there
/// are moments removes at least half the columns, and only the barycentres cross ranks.
std::vector<double> caratheodory_weights(const Communicator& comm, PointsView columns,
                                         std::span<const double> weights, std::uint64_t seed,
                                         const std::function<void()>& poll) {
  std::vector<double> result(weights.begin(), weights.end());
  std::vector<std::size_t> alive(result.size());
  std::iota(alive.begin(), alive.end(), 0);
  for (std::uint64_t round = 0;; ++round) {
    std::erase_if(alive, [&](std::size_t j) { return result[j] <= 0; });
    const auto total = static_cast<std::size_t>(comm.count(alive.size()));
    const auto first = static_cast<std::size_t>(comm.sum_before(std::ssize(alive)));
    const auto groups = std::min(total, 2 * columns.dimension());
    const auto group_of = [&](std::size_t i) { return (first + i) * groups / total; };

    auto sums = Points::zeros(groups, columns.dimension());
    std::vector<double> masses(groups);
    for (std::size_t i = 0; i < alive.size(); ++i) {
      add_scaled(sums[group_of(i)], result[alive[i]], columns[alive[i]]);
      masses[group_of(i)] += result[alive[i]];
    }
    comm.reduce(sums.coordinates, Reduction::sum);
    comm.reduce(masses, Reduction::sum);

    const auto kept = recombined_masses(comm, std::move(sums), masses,
                                        Random(seed, Purpose::recombination, round), poll);
    for (std::size_t i = 0; i < alive.size(); ++i) {
      result[alive[i]] = result[alive[i]] / masses[group_of(i)] * kept[group_of(i)];
    }
    if (groups == total) return result;
  }
}

}  // namespace cosink
