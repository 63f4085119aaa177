#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace cosink {

/// The dual's curvature is an electrical network: raising one atom's potential by eps draws mass
/// from its neighbours, in proportion to the conductances between them.
struct Link {
  std::uint32_t from;
  std::uint32_t to;
  double conductance;
};

/// An approximate Cholesky factor of a network's Laplacian (Kyng and Sachdeva): eliminating a node
/// joins its neighbours by a random tree in place of a clique. Nothing is ever subtracted, so
/// conductances may span any number of decades.
class Network {
 public:
  /// Each node also has a conductance to the `ground`. Nodes of much less `importance` go first, so
  /// that they are not handed the rounding of the others.
  Network(std::span<const Link> links, std::span<const double> ground,
          std::span<const double> importance);

  /// The potentials that these inflows would set up.
  std::vector<double> solve(std::span<const double> inflows) const;

  /// For each node, what has gathered there by the time that it is eliminated. That must then pass
  /// through `outlet`, which is 0 for the last node of a part that is cut off.
  std::vector<double> gathered(std::span<const double> inflows) const;
  double outlet(std::size_t node) const { return outlets_[places_[node]]; }

 private:
  class Elimination;

  std::vector<double> swept_forward(std::span<const double> inflows) const;
  std::vector<double> by_node(std::span<const double> by_place) const;

  std::vector<std::uint32_t> places_;  ///< of each node in the order of elimination
  // By place: the later places that a node passes its flow to, and their shares.
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> heirs_;
  std::vector<double> shares_;
  std::vector<double> outlets_;
};

}  // namespace cosink
