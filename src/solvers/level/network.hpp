#pragma once

#include <cstdint>
#include <functional>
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
  /// Turns what has gathered at the border's nodes into their results, in place.
  using Beyond = std::function<void(std::span<double>)>;

  /// Each node also has a conductance to the `ground`. Nodes of much less `importance` go first, so
  /// that they are not handed the rounding of the others. The nodes of the `border`, in ascending
  /// order, have links elsewhere too, and are not eliminated.
  Network(std::span<const Link> links, std::span<const double> ground,
          std::span<const double> importance, std::span<const std::uint32_t> border = {});

  /// What elimination has left between the border's nodes, which are counted along it.
  const std::vector<Link>& border_links() const { return border_links_; }
  std::span<const double> border_ground() const { return std::span(outlets_).subspan(inner()); }

  /// The potentials that these inflows would set up.
  std::vector<double> solve(std::span<const double> inflows, const Beyond& beyond = {}) const;
  /// For each node, what has gathered there by the time that it is eliminated. That must then pass
  /// through its outlet, which is 0 for the last node of a part that is cut off.
  std::vector<double> gathered(std::span<const double> inflows, const Beyond& beyond) const;
  std::vector<double> outlets(const Beyond& beyond) const;

  /// The factor itself, for a GPU to solve with.
  struct Arrays {
    std::span<const std::uint32_t> places;
    std::span<const std::size_t> starts;
    std::span<const std::uint32_t> heirs;
    std::span<const double> shares;
    std::span<const double> outlets;
  };
  Arrays arrays() const { return {places_, starts_, heirs_, shares_, outlets_}; }

 private:
  class Elimination;

  std::size_t inner() const { return starts_.size() - 1; }
  std::vector<double> swept_forward(std::span<const double> inflows, const Beyond& beyond) const;
  std::vector<double> by_node(std::span<const double> by_place) const;

  std::vector<std::uint32_t> places_;  ///< of each node in the order of elimination
  // By place: the later places that a node passes its flow to, and their shares.
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> heirs_;
  std::vector<double> shares_;
  std::vector<double> outlets_;
  std::vector<Link> border_links_;
};

}  // namespace cosink
