#pragma once

#include <memory>

#include "softmin/gpu/staging.hpp"
#include "softmin/gpu/workspace.hpp"

namespace cosink::gpu {

/// The coordinates stay on the device. A reduction sends the heights, then the queries in chunks
/// on alternate streams, so that one chunk is packed and copied while another is summed.
class ResidentAtoms final : public AtomSet {
 public:
  ResidentAtoms(std::shared_ptr<Workspace> workspace, PointsView atoms, const Metric& cost,
                bool single);

  void set_heights(std::span<const double> heights, double eps) override;
  Partials reduce(PointsView queries, const Integrand& integrand) override;

 private:
  std::size_t real_bytes() const { return single_ ? sizeof(float) : sizeof(double); }
  void sum_own_atoms(PointsView queries, const Integrand& integrand, bool merging);
  void reserve(const Sweep& sweep, std::size_t queries, bool merging);
  void send_atoms();
  void send_heights_and_table();
  void start_chunk(Sweep sweep, PointsView chunk, std::size_t first, int stream, bool merging);
  void fetch(std::size_t first, std::size_t count, std::size_t columns, int stream);

  std::shared_ptr<Workspace> work_;
  Queue& queue_;
  Staging staging_;
  std::size_t dimension_;
  bool single_;
  Buffer atoms_;
  double sent_unit_ = 0;
};

}  // namespace cosink::gpu
