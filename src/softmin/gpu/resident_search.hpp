#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "geometry/partner_tree.hpp"
#include "softmin/cpu/cpu.hpp"
#include "softmin/gpu/residents.hpp"

namespace cosink::gpu {

/// Screening on a GPU. In few dimensions the host's kd tree names the tiles of atoms that a block
/// of queries must visit. The device goes through those pairs, and only the partners come back.
class ResidentSearch final : public PartnerSearch {
 public:
  ResidentSearch(std::shared_ptr<Workspace> workspace, PointsView atoms, const Metric& cost,
                 bool single);

  double aim(std::span<const double> heights, double eps, PointsView queries,
             std::span<const double> reaches) override;
  void prepare(std::size_t first, std::size_t count) override;
  void search(std::size_t first, std::size_t count, const Visit& visit) const override;

 private:
  using Tiles = std::vector<std::uint32_t>;

  Tiles tiles_near(std::size_t first, std::size_t count) const;
  Shortlist send_visits(std::span<const Tiles> blocks, std::size_t first, std::size_t count);
  void list_partners(std::span<const Tiles> blocks, std::size_t first, std::size_t count);

  std::shared_ptr<Workspace> work_;
  std::optional<PartnerTree> tree_;
  Points sorted_;  ///< the atoms in the tree's order, if there is one
  Residents residents_;
  std::size_t block_queries_;

  std::size_t queries_hash_ = 0;
  std::span<const double> reaches_;
  bool has_depths_ = false;
  Buffer order_;
  Buffer depths_;
  Buffer block_starts_, item_blocks_, item_starts_, tiles_;
  Buffer bests_, floors_, marks_, counts_, totals_, device_starts_, device_partners_;

  // The partners of the prepared queries, from `first_` on.
  std::size_t first_ = 0;
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> partners_;
};

}  // namespace cosink::gpu
