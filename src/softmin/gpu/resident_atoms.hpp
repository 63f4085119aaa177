#pragma once

#include <memory>

#include "softmin/gpu/residents.hpp"

namespace cosink::gpu {

/// While queries are held, a softmin sends one number an atom and gets back one a query. Queries
/// go in chunks on alternate streams, so that one chunk is copied back while another is summed.
class ResidentAtoms final : public AtomSet {
 public:
  /// Collective in `row`.
  ResidentAtoms(std::shared_ptr<Workspace> workspace, PointsView atoms, const Metric& cost,
                bool single, const Peers& row);

  void set_heights(std::span<const double> heights, double eps) override;
  void hold(PointsView queries) override;
  Partials reduce(PointsView queries, const Integrand& integrand) override;

 private:
  void sum_own_atoms(PointsView queries, const Integrand& integrand);
  void reserve(const Sweep& sweep, std::size_t queries);
  void start_chunk(Sweep sweep, std::size_t held, std::size_t first, std::size_t count, int stream);
  void fetch(std::size_t first, std::size_t count, std::size_t columns, int stream);

  std::shared_ptr<Workspace> work_;
  Queue& queue_;
  Peers row_;
  std::shared_ptr<Link> link_;
  Residents residents_;
  bool holding_ = false;
};

}  // namespace cosink::gpu
