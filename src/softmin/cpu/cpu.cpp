#include "softmin/cpu/cpu.hpp"

#include <omp.h>

#include <limits>
#include <numeric>

#include "cosink/errors.hpp"
#include "geometry/kd_tree.hpp"
#include "softmin/cpu/tile_worker.hpp"

namespace cosink {
namespace cpu {
namespace {

template <class Real>
class CpuAtoms final : public AtomSet {
 public:
  CpuAtoms(Kernels<Real> kernels, PointsView atoms, Cost cost, bool skip_tiles)
      : kernels_(kernels),
        packing_(atoms, cost),
        all_((atoms.size() + atoms_per_step - 1) / atoms_per_step * atoms_per_step),
        skip_tiles_(skip_tiles) {
    std::iota(all_.begin(), all_.end(), 0);
  }

  void set_heights(std::span<const double> heights, double eps) override {
    packing_.set_heights(heights, eps);
  }

  Partials reduce(PointsView queries, const Integrand& integrand) override {
    auto partials = Partials::none(queries.size(), integrand.width(queries.dimension()));
    if (queries.empty() || !packing_.has_mass()) return partials;
    auto atoms = packing_.pack_atoms(queries, integrand);
    const bool screening = screening_pays(atoms, queries);
    const auto size = kernels_.tile_size;
    const KdTree tiles(queries, screening ? size : queries.size());
    const auto& order = tiles.order();

    // One thread takes each tile through all its atoms, so the bits are the same for any team.
    const bool shared = queries.size() * all_.size() * (queries.dimension() + 12) > 1'000'000;
    std::vector workers(shared ? omp_get_max_threads() : 1, TileWorker(kernels_, packing_, atoms));
#pragma omp parallel for schedule(dynamic, 2) if (shared)
    for (std::size_t first = 0; first < order.size(); first += size) {
      auto& worker = workers[omp_get_thread_num()];
      worker.load(queries, std::span(order).subspan(first, std::min(size, order.size() - first)));
      worker.reduce(screening ? worker.screen() : all_, partials);
    }
    return partials;
  }

 private:
  /// Whether a few single queries need so few atoms that whole tiles will still leave many out.
  bool screening_pays(PackedAtoms<Real>& atoms, PointsView queries) {
    constexpr std::size_t probes = 8;
    if (!skip_tiles_ || all_.size() < 1024 || queries.size() < 512) return false;
    packing_.add_columns(atoms);
    TileWorker worker(kernels_, packing_, atoms);
    std::size_t needed = 0;
    for (std::size_t probe = 0; probe < probes; ++probe) {
      const auto query = queries.size() * (2 * probe + 1) / (2 * probes);
      worker.load(queries, {&query, 1});
      needed += worker.screen().size();
    }
    // A ball bounds a tile more loosely with each dimension.
    return needed * (queries.dimension() + 4) < 3 * probes * all_.size();
  }

  Kernels<Real> kernels_;
  Packing<Real> packing_;
  std::vector<AtomIndex<Real>> all_;
  bool skip_tiles_;
};

class CpuDevice final : public Device {
 public:
  explicit CpuDevice(bool skip_tiles) : skip_tiles_(skip_tiles) {}

  std::string description() const override { return kernels_.instruction_set; }
  Backend backend() const override { return Backend::cpu; }

  std::unique_ptr<AtomSet> load(PointsView atoms, Cost cost, Precision precision) override {
    if (atoms.size() + atom_padding > std::numeric_limits<AtomIndex<float>>::max()) {
      throw InputError("one rank cannot hold 2^31 atoms: lower --atoms, or use more ranks");
    }
    if (precision == Precision::float32) {
      return std::make_unique<CpuAtoms<float>>(kernels_.float32(cost), atoms, cost, skip_tiles_);
    }
    return std::make_unique<CpuAtoms<double>>(kernels_.float64(cost), atoms, cost, skip_tiles_);
  }

 private:
  KernelSet kernels_ = best_kernels();
  bool skip_tiles_;
};

}  // namespace
}  // namespace cpu

std::unique_ptr<Device> open_cpu(bool skip_tiles) {
  return std::make_unique<cpu::CpuDevice>(skip_tiles);
}

}  // namespace cosink
