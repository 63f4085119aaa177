#include "solvers/level/network.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "core/random.hpp"

namespace cosink {
namespace {

/// Nodes are of one class unless their importance differs by about this power of 2.
constexpr int bits_between_classes = 6;
/// The order must be random, but a sweep in the given order is kinder to the cache. So each of
/// several sweeps takes this share of the nodes that are left.
constexpr double share_of_a_sweep = 0.3;
constexpr int most_sweeps = 64;

std::vector<std::uint32_t> places_in_elimination(std::span<const double> importance,
                                                 std::span<const std::uint32_t> border,
                                                 Random& random) {
  const double top =
      importance.empty() ? 0 : *std::max_element(importance.begin(), importance.end());
  std::vector<std::uint32_t> turns(importance.size());
  std::uint32_t last_turn = 0;
  for (std::size_t node = 0; node < turns.size(); ++node) {
    const double ratio = importance[node] / top;
    const int bits_down = ratio > 0 ? std::min(-std::ilogb(ratio), 1100) : 1100;
    int sweep = 0;
    for (double left = 1 - share_of_a_sweep, u = random.uniform();
         u < left && sweep + 1 < most_sweeps; left *= 1 - share_of_a_sweep)
      ++sweep;
    // Counted from the end, which is the border's.
    turns[node] = bits_down / bits_between_classes * most_sweeps + most_sweeps - sweep;
    last_turn = std::max(last_turn, turns[node]);
  }
  for (const auto node : border) turns[node] = 0;
  std::vector<std::uint32_t> next_place(last_turn + 2);
  for (const auto turn : turns) ++next_place[last_turn - turn + 1];
  std::partial_sum(next_place.begin(), next_place.end(), next_place.begin());
  for (auto& turn : turns) turn = next_place[last_turn - turn]++;
  return turns;
}

}  // namespace

/// The links that are left. Each is listed at the end that is eliminated first.
class Network::Elimination {
 public:
  struct Neighbour {
    double conductance;
    std::uint32_t place;
  };

  explicit Elimination(std::size_t nodes) : lists_(nodes), slots_(nodes, none) {}

  void add(std::uint32_t a, std::uint32_t b, double conductance) {
    if (a != b && conductance > 0) lists_[std::min(a, b)].push_back({conductance, std::max(a, b)});
  }

  /// Removes the node's links, and returns its distinct neighbours, the weakest first.
  std::span<const Neighbour> take(std::uint32_t place) {
    neighbours_.clear();
    for (const auto& link : std::exchange(lists_[place], {})) {
      auto& slot = slots_[link.place];
      if (slot == none) {
        slot = static_cast<std::uint32_t>(neighbours_.size());
        neighbours_.push_back(link);
      } else {
        neighbours_[slot].conductance += link.conductance;
      }
    }
    for (const auto& neighbour : neighbours_) slots_[neighbour.place] = none;
    std::sort(neighbours_.begin(), neighbours_.end(),
              [](const Neighbour& a, const Neighbour& b) { return a.conductance < b.conductance; });
    return neighbours_;
  }

  /// Links each of the last node's neighbours to one stronger one, with the clique's expectation.
  void join_neighbours(double outlet, Random& random) {
    stronger_.assign(neighbours_.size(), 0);
    for (auto k = neighbours_.size(); k-- > 1;)
      stronger_[k - 1] = stronger_[k] + neighbours_[k].conductance;
    for (std::size_t k = 0; k + 1 < neighbours_.size(); ++k) {
      const double drawn = stronger_[k] * random.uniform();
      const auto chosen =
          std::partition_point(stronger_.begin() + static_cast<std::ptrdiff_t>(k) + 1,
                               stronger_.end() - 1, [&](double sum) { return sum > drawn; });
      add(neighbours_[k].place, neighbours_[chosen - stronger_.begin()].place,
          neighbours_[k].conductance * (stronger_[k] / outlet));
    }
  }

 private:
  static constexpr auto none = std::numeric_limits<std::uint32_t>::max();

  std::vector<std::vector<Neighbour>> lists_;
  std::vector<std::uint32_t> slots_;
  std::vector<Neighbour> neighbours_;
  std::vector<double> stronger_;  ///< the conductance of all later neighbours
};

Network::Network(std::span<const Link> links, std::span<const double> ground,
                 std::span<const double> importance, std::span<const std::uint32_t> border)
    : starts_{0}, outlets_(ground.size()) {
  Random random(links.size(), Purpose::probes, ground.size());
  places_ = places_in_elimination(importance, border, random);
  Elimination left(ground.size());
  for (const auto& link : links) left.add(places_[link.from], places_[link.to], link.conductance);
  for (std::size_t node = 0; node < ground.size(); ++node) outlets_[places_[node]] = ground[node];

  const auto first_of_border = static_cast<std::uint32_t>(ground.size() - border.size());
  for (std::uint32_t place = 0; place < first_of_border; ++place) {
    const double grounded = outlets_[place];
    const auto neighbours = left.take(place);
    for (const auto& neighbour : neighbours) outlets_[place] += neighbour.conductance;
    for (const auto& neighbour : neighbours) {
      heirs_.push_back(neighbour.place);
      shares_.push_back(neighbour.conductance / outlets_[place]);
      outlets_[neighbour.place] += shares_.back() * grounded;
    }
    starts_.push_back(heirs_.size());
    left.join_neighbours(outlets_[place], random);
  }
  for (std::uint32_t node = 0; node < border.size(); ++node) {
    for (const auto& neighbour : left.take(first_of_border + node))
      border_links_.push_back({node, neighbour.place - first_of_border, neighbour.conductance});
  }
}

std::vector<double> Network::swept_forward(std::span<const double> inflows,
                                           const Beyond& beyond) const {
  std::vector<double> flows(inflows.size());
  for (std::size_t node = 0; node < flows.size(); ++node) flows[places_[node]] = inflows[node];
  for (std::size_t place = 0; place < inner(); ++place) {
    const double flow = flows[place];
    for (auto k = starts_[place]; k < starts_[place + 1]; ++k)
      flows[heirs_[k]] += shares_[k] * flow;
  }
  if (beyond) beyond(std::span(flows).subspan(inner()));
  return flows;
}

std::vector<double> Network::by_node(std::span<const double> by_place) const {
  std::vector<double> values(by_place.size());
  for (std::size_t node = 0; node < values.size(); ++node) values[node] = by_place[places_[node]];
  return values;
}

std::vector<double> Network::gathered(std::span<const double> inflows, const Beyond& beyond) const {
  return by_node(swept_forward(inflows, beyond));
}

std::vector<double> Network::outlets(const Beyond& beyond) const {
  auto outlets = outlets_;
  if (beyond) beyond(std::span(outlets).subspan(inner()));
  return by_node(outlets);
}

std::vector<double> Network::solve(std::span<const double> inflows, const Beyond& beyond) const {
  auto values = swept_forward(inflows, beyond);
  for (auto place = inner(); place-- > 0;) {
    double potential = outlets_[place] > 0 ? values[place] / outlets_[place] : 0;
    for (auto k = starts_[place]; k < starts_[place + 1]; ++k)
      potential += shares_[k] * values[heirs_[k]];
    values[place] = potential;
  }
  return by_node(values);
}

}  // namespace cosink
