#pragma once

#include <functional>
#include <span>
#include <vector>

#include "parallel/halo.hpp"
#include "solvers/level/network.hpp"

namespace cosink {

/// A `Network` whose links are spread over the ranks, factorised by nested dissection. Each rank
/// eliminates the nodes that only its links touch. What two neighbours have left is then joined on
/// one of them, and so on, so that the factor is as good as one rank's would be.
/// Calls are collective, and vectors are of this rank's own nodes.
class Dissection {
 public:
  /// The links join nodes of the halo, which includes the own ones and must outlive this object.
  Dissection(const Halo& nodes, std::span<const Link> links, std::span<const double> ground,
             std::span<const double> importance);

  // As those of a `Network`.
  std::vector<double> solve(std::span<const double> inflows) const;
  std::vector<double> gathered(std::span<const double> inflows) const;
  std::vector<double> outlets() const;

  // The parts of `solve`, for a GPU that sweeps this rank's own network.
  const Network& own_network() const { return tiers_.front(); }
  bool speaks_for(std::size_t node) const { return nodes_.is_identity() || speaks_for_[node]; }
  void solve_border(std::span<double> border) const;

 private:
  struct Node;
  /// How the borders of one tier's networks become the nodes of the next.
  struct Joint {
    Route route;
    std::vector<std::uint32_t> nodes;  ///< of each arrival
    std::size_t size;
  };
  using Sweep = std::function<std::vector<double>(const Network&, std::span<const double>,
                                                  const Network::Beyond&)>;

  std::vector<Node> first_nodes(std::span<const Link> links, std::span<const double> ground,
                                std::span<const double> importance);
  void join(int leader, std::vector<Node>& nodes, std::vector<Link>& links);
  std::vector<double> sweep_from(std::size_t tier, std::span<const double> inflows,
                                 const Sweep& sweep) const;
  void sweep_beyond(std::size_t tier, std::span<double> border, const Sweep& sweep) const;
  std::vector<double> sweep_all(std::span<const double> inflows, const Sweep& sweep) const;

  const Halo& nodes_;
  /// For each node of the halo, whether this rank speaks for it: the first whose links touch it.
  std::vector<bool> speaks_for_;
  std::vector<Network> tiers_;  ///< empty ones once this rank has passed its border on
  std::vector<Joint> joints_;
};

}  // namespace cosink
