#include "solvers/level/dissection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace cosink {

struct Dissection::Node {
  Index row;
  /// The first and the last rank whose links touch it.
  int first_rank;
  int last_rank;
  double ground;
  double importance;
};

Dissection::Dissection(const Halo& nodes, std::span<const Link> links,
                       std::span<const double> ground, std::span<const double> importance)
    : nodes_(nodes) {
  const auto& comm = nodes.sharding().comm();
  if (nodes.is_identity()) {
    tiers_.emplace_back(links, ground, importance);
    return;
  }
  auto left = first_nodes(links, ground, importance);
  std::vector<Link> joined_links;
  for (int ranks = 1;; ranks *= 2) {
    std::vector<double> grounds;
    std::vector<double> importances;
    std::vector<std::uint32_t> border;
    for (std::uint32_t k = 0; k < left.size(); ++k) {
      grounds.push_back(left[k].ground);
      importances.push_back(left[k].importance);
      if (left[k].first_rank / ranks != left[k].last_rank / ranks) border.push_back(k);
    }
    const auto& network = tiers_.emplace_back(links, grounds, importances, border);
    if (ranks >= comm.size()) return;

    for (std::size_t k = 0; k < border.size(); ++k) {
      left[k] = left[border[k]];
      left[k].ground = network.border_ground()[k];
    }
    left.resize(border.size());
    joined_links = network.border_links();
    join(comm.rank() - comm.rank() % (2 * ranks), left, joined_links);
    links = joined_links;
  }
}

std::vector<Dissection::Node> Dissection::first_nodes(std::span<const Link> links,
                                                      std::span<const double> ground,
                                                      std::span<const double> importance) {
  const auto& sharding = nodes_.sharding();
  const int rank = sharding.comm().rank();
  std::vector<bool> touched(nodes_.size());
  for (const auto& link : links) touched[link.from] = touched[link.to] = true;
  // A node that no link touches stays with its owner.
  const auto extreme_rank = [&](int sign) {
    std::vector<double> ranks(touched.size());
    for (std::size_t k = 0; k < ranks.size(); ++k)
      ranks[k] = touched[k] ? sign * rank : -std::numeric_limits<double>::infinity();
    ranks = nodes_.max_back(ranks);
    for (auto& found : ranks) found = std::isinf(found) ? rank : sign * found;
    return nodes_.fetch<double>(ranks);
  };
  const auto first = extreme_rank(-1);
  const auto last = extreme_rank(1);
  const auto grounds = nodes_.fetch(ground);
  const auto importances = nodes_.fetch(importance);

  std::vector<Node> nodes(nodes_.size());
  speaks_for_.resize(nodes.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    speaks_for_[k] = first[k] == rank;
    nodes[k] = {nodes_.rows()[k], touched[k] ? static_cast<int>(first[k]) : rank,
                touched[k] ? static_cast<int>(last[k]) : rank, speaks_for_[k] ? grounds[k] : 0,
                importances[k]};
  }
  return nodes;
}

/// Sends this rank's border to the leader, and gives the leader the union of those that it gets.
void Dissection::join(int leader, std::vector<Node>& nodes, std::vector<Link>& links) {
  const auto& comm = nodes_.sharding().comm();
  const auto to_leader = [&](std::size_t count) {
    std::vector<Index> counts(comm.size());
    counts[leader] = static_cast<Index>(count);
    return counts;
  };
  auto& joint = joints_.emplace_back(Joint{{comm, to_leader(nodes.size())}});
  const Route of_links(comm, to_leader(links.size()));
  const auto arrivals = joint.route.forth<Node>(nodes);
  links = of_links.forth<Link>(links);

  nodes = arrivals;
  std::ranges::sort(nodes, {}, &Node::row);
  const auto same_row = [](const Node& a, const Node& b) { return a.row == b.row; };
  nodes.erase(std::unique(nodes.begin(), nodes.end(), same_row), nodes.end());
  joint.size = nodes.size();
  for (auto& node : nodes) node.ground = 0;
  for (const auto& arrival : arrivals) {
    const auto node = std::ranges::lower_bound(nodes, arrival.row, {}, &Node::row);
    node->ground += arrival.ground;
    joint.nodes.push_back(static_cast<std::uint32_t>(node - nodes.begin()));
  }
  // Each sender has numbered the ends of its links along its own border.
  auto link = links.begin();
  std::size_t offset = 0;
  for (int sender = 0; sender < comm.size(); ++sender) {
    for (const auto end = link + of_links.incoming()[sender]; link != end; ++link)
      *link = {joint.nodes[offset + link->from], joint.nodes[offset + link->to], link->conductance};
    offset += joint.route.incoming()[sender];
  }
}

std::vector<double> Dissection::sweep_from(std::size_t tier, std::span<const double> inflows,
                                           const Sweep& sweep) const {
  if (tier == joints_.size()) return sweep(tiers_[tier], inflows, {});
  return sweep(tiers_[tier], inflows,
               [&](std::span<double> border) { sweep_beyond(tier, border, sweep); });
}

void Dissection::sweep_beyond(std::size_t tier, std::span<double> border,
                              const Sweep& sweep) const {
  const auto& joint = joints_[tier];
  auto arrivals = joint.route.forth<double>(border);
  std::vector<double> values(joint.size);
  for (std::size_t k = 0; k < arrivals.size(); ++k) values[joint.nodes[k]] += arrivals[k];
  values = sweep_from(tier + 1, values, sweep);
  for (std::size_t k = 0; k < arrivals.size(); ++k) arrivals[k] = values[joint.nodes[k]];
  std::ranges::copy(joint.route.back<double>(arrivals), border.begin());
}

void Dissection::solve_border(std::span<double> border) const {
  if (!joints_.empty()) sweep_beyond(0, border, &Network::solve);
}

std::vector<double> Dissection::sweep_all(std::span<const double> inflows,
                                          const Sweep& sweep) const {
  if (nodes_.is_identity()) return sweep_from(0, inflows, sweep);
  const auto only_spoken_for = [&](std::vector<double> values) {
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = speaks_for_[k] ? values[k] : 0;
    return values;
  };
  return nodes_.add_back(
      only_spoken_for(sweep_from(0, only_spoken_for(nodes_.fetch(inflows)), sweep)));
}

std::vector<double> Dissection::solve(std::span<const double> inflows) const {
  return sweep_all(inflows, &Network::solve);
}

std::vector<double> Dissection::gathered(std::span<const double> inflows) const {
  return sweep_all(inflows, &Network::gathered);
}

std::vector<double> Dissection::outlets() const {
  return sweep_all(std::vector<double>(nodes_.sharding().own_count()),
                   [](const Network& network, auto /*inflows*/, const Network::Beyond& beyond) {
                     return network.outlets(beyond);
                   });
}

}  // namespace cosink
