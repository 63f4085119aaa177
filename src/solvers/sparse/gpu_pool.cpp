#include "solvers/sparse/gpu_pool.hpp"

#include "core/threads.hpp"
#include "softmin/gpu/gpu_device.hpp"

namespace cosink {
namespace {

gpu::PoolRows in_one_block(const Pool& pool) {
  gpu::PoolRows rows{.column_count = pool.columns.size()};
  for (const auto& block : pool.blocks) {
    for (std::size_t i = 1; i <= block.rows(); ++i)
      rows.starts.push_back(rows.columns.size() + block.starts[i]);
    for (const auto place : block.places) rows.columns.push_back(block.columns[place]);
    rows.scores.insert(rows.scores.end(), block.scores.begin(), block.scores.end());
  }
  return rows;
}

}  // namespace

std::shared_ptr<GpuPool> GpuPool::open(Device& device, const Pool& pool) {
  const auto workspace = gpu::workspace_of(device);
  return workspace ? std::make_shared<GpuPool>(workspace, pool) : nullptr;
}

GpuPool::GpuPool(std::shared_ptr<gpu::Workspace> workspace, const Pool& pool) : pool_(pool) {
  pool.comm().together([&] {
    resident_ = std::make_unique<gpu::ResidentPool>(std::move(workspace), in_one_block(pool));
  });
}

std::vector<double> GpuPool::received(std::span<const double> move,
                                      const std::function<double(std::size_t, double)>& mass_of,
                                      const std::vector<double>* column_masses, double floor) {
  const auto moves = pool_.columns.fetch(move);
  const auto touched_masses = column_masses != nullptr ? pool_.columns.fetch<double>(*column_masses)
                                                       : std::vector<double>();
  std::vector<double> sums;
  pool_.comm().together([&] {
    auto masses = resident_->share_out(moves);
    for (std::size_t row = 0; row < masses.size(); ++row) masses[row] = mass_of(row, masses[row]);
    sums = column_masses != nullptr ? resident_->received(masses, touched_masses, floor)
                                    : resident_->received(masses);
    if (column_masses != nullptr) kept_masses_ = std::move(masses);
  });
  return pool_.columns.add_back(std::move(sums));
}

std::vector<double> GpuPool::diagonal() {
  std::vector<double> sums;
  pool_.comm().together([&] { sums = resident_->diagonal(); });
  return pool_.columns.add_back(std::move(sums));
}

Curvature GpuPool::curvature() {
  std::vector<float> kept;
  pool_.comm().together([&] { kept = resident_->kept_shares(); });
  std::vector<std::size_t> firsts{0};
  for (const auto& block : pool_.blocks) firsts.push_back(firsts.back() + block.places.size());
  Curvature copy(pool_);
  for_each_on_threads(pool_.blocks.size(), [&](std::size_t b) {
    const auto& block = pool_.blocks[b];
    const std::vector<double> shares(kept.data() + firsts[b], kept.data() + firsts[b + 1]);
    const std::vector<double> any_masses(block.columns.size());
    for (std::size_t i = 0; i < block.rows(); ++i) {
      const auto count = block.starts[i + 1] - block.starts[i];
      copy.add_row(b, kept_masses_[block.first_row + i],
                   std::span(block.places).subspan(block.starts[i], count),
                   std::span(shares).subspan(block.starts[i], count), any_masses, 0);
    }
  });
  return copy;
}

}  // namespace cosink
