#include "softmin/cpu/cpu.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "geometry/kd_tree.hpp"
#include "softmin/cpu/loading.hpp"
#include "softmin/cpu/tile_worker.hpp"

namespace cosink {
namespace cpu {
namespace {

template <class Real>
class CpuAtoms final : public AtomSet, private Pourer {
 public:
  CpuAtoms(Kernels<Real> kernels, PointsView atoms, const Metric& cost, bool skip_tiles)
      : kernels_(kernels),
        count_(atoms.size()),
        packing_(atoms, cost),
        all_(every_atom<Real>(atoms.size())),
        skip_tiles_(skip_tiles) {}

  void set_heights(std::span<const double> heights, double eps) override {
    packing_.set_heights(heights, eps);
    packed_.reset();
  }

  void hold(PointsView queries) override {
    held_ = queries;
    packed_.reset();
    tiles_.reset();
  }

  Partials reduce(PointsView queries, const Integrand& integrand) override {
    const auto width = integrand.width(queries.dimension());
    if (queries.empty() || !packing_.has_mass()) return Partials::none(queries.size(), width);
    const auto& packed = packed_for(queries, integrand);
    const bool screening = packed.share < 1;
    const auto& order = tiles_of(queries, screening);
    const auto size = kernels_.tile_size;
    const auto tiles = (order.size() + size - 1) / size;
    const auto parts = screening ? 1 : parts_of_atoms(tiles, all_.size());
    const auto steps = all_.size() / atoms_per_step;
    std::vector partials(parts, Partials::none(queries.size(), width));

    // Tasks depend on the sizes alone, and are joined in order, so any team gets the same bits.
    const bool shared = is_worth_threads(queries);
    std::vector workers(shared ? omp_get_max_threads() : 1,
                        TileWorker(kernels_, packing_, packed.atoms));
#pragma omp parallel for schedule(dynamic, parts > 1 ? 1 : 2) if (shared)
    for (std::size_t task = 0; task < parts * tiles; ++task) {
      auto& worker = workers[omp_get_thread_num()];
      const auto first = task % tiles * size;
      const auto part = task / tiles;
      const auto step = steps * part / parts;
      const auto atoms = std::span<const AtomIndex<Real>>(all_).subspan(
          step * atoms_per_step, (steps * (part + 1) / parts - step) * atoms_per_step);
      worker.load(queries, std::span(order).subspan(first, std::min(size, order.size() - first)));
      worker.reduce(screening ? worker.screen(worker.negligible_depth()) : atoms, partials[part]);
    }
    for (std::size_t part = 1; part < parts; ++part) {
      for (std::size_t i = 0; i < queries.size(); ++i)
        partials[0].join(i, partials[part].max[i], partials[part].sums[i]);
    }
    return std::move(partials[0]);
  }

  Pourer* pourer() override { return count_ <= most_atoms_poured<Real> ? this : nullptr; }

  Poured pour(PointsView queries, std::span<const double> masses) override {
    const auto& packed = packed_for(queries, {});
    const bool screening = packed.share < 1;
    const auto& order = tiles_of(queries, screening);
    const auto size = kernels_.tile_size;
    const auto task_size = size * std::max(least_tiles_poured, order.size() / size / poured_tasks);
    Poured poured{Partials::none(queries.size(), 0), std::vector<double>(count_),
                  screening ? least_sure_share / static_cast<double>(count_)
                            : 1 / std::sqrt(TileWorker<Real>::mass_scale)};
    // The tasks are joined in order, so any team gets the same bits.
#pragma omp parallel if (is_worth_threads(queries))
    {
      TileWorker worker(kernels_, packing_, packed.atoms);
      std::vector<double> received(packed.atoms.padded);
#pragma omp for ordered schedule(dynamic)
      for (std::size_t task = 0; task < order.size(); task += task_size) {
        double entropy = 0;
        for (auto first = task; first < std::min(task + task_size, order.size()); first += size) {
          worker.load(queries,
                      std::span(order).subspan(first, std::min(size, order.size() - first)));
          entropy += worker.pour(screening ? worker.screen(worker.negligible_depth()) : all_,
                                 masses, poured.partials, received);
        }
#pragma omp ordered
        {
          poured.entropy += entropy;
          for (std::size_t j = 0; j < count_; ++j) poured.received[j] += received[j];
        }
        std::ranges::fill(received, 0);
      }
    }
    for (auto& mass : poured.received) mass /= TileWorker<Real>::mass_scale;
    return poured;
  }

  double visited_share(PointsView queries) override {
    return queries.empty() || !packing_.has_mass() ? 0 : packed_for(queries, {}).share;
  }

 private:
  /// Each task adds its own sums to all atoms, one task at a time.
  static constexpr std::size_t poured_tasks = 128;
  static constexpr std::size_t least_tiles_poured = 3;
  /// Of an even share of the mass. Skipping takes at most 16 times as much from such an atom as
  /// from a query.
  static constexpr double least_sure_share = 1.0 / 16;

  struct Packed {
    Integrand integrand;
    PackedAtoms<Real> atoms;
    double share;
  };
  struct Tiles {
    PointsView queries;
    bool compact;
    KdTree tree;
  };

  static bool same_memory(PointsView a, PointsView b) {
    return a.coordinates().data() == b.coordinates().data() &&
           a.coordinates().size() == b.coordinates().size();
  }

  /// Packing takes a pass over the atoms, so all slices of the held queries share one.
  const Packed& packed_for(PointsView queries, const Integrand& integrand) {
    if (!held_.empty() && packed_ && packed_->integrand.kind == integrand.kind &&
        same_memory(packed_->integrand.values, integrand.values))
      return *packed_;
    const auto all = held_.empty() ? queries : held_;
    auto atoms = packing_.pack_atoms(all, integrand);
    const double share = share_to_visit(atoms, all);
    return packed_.emplace(Packed{integrand, atoms, share});
  }

  const std::vector<std::size_t>& tiles_of(PointsView queries, bool compact) {
    if (held_.empty() || !tiles_ || !same_memory(tiles_->queries, queries) ||
        tiles_->compact != compact)
      tiles_ = {queries, compact, KdTree(queries, compact ? kernels_.tile_size : queries.size())};
    return tiles_->tree.order();
  }

  bool is_worth_threads(PointsView queries) const {
    return queries.size() * all_.size() * (queries.dimension() + 12) > 1'000'000;
  }

  /// The share of the atoms that a tile would keep, judged from a few single queries; 1 where
  /// screening would not pay.
  double share_to_visit(PackedAtoms<Real>& atoms, PointsView queries) {
    if (!skip_tiles_ || !may_screen(queries.size(), all_.size())) return 1;
    packing_.add_runs(atoms);
    TileWorker worker(kernels_, packing_, atoms);
    std::size_t needed = 0;
    for (std::size_t probe = 0; probe < screening_probes; ++probe) {
      const auto query = queries.size() * (2 * probe + 1) / (2 * screening_probes);
      worker.load(queries, {&query, 1});
      needed += worker.screen(worker.negligible_depth()).size();
    }
    // A ball bounds a tile more loosely with each dimension.
    const double looseness = static_cast<double>(queries.dimension() + 4) / 3;
    return std::min(1.0, looseness * static_cast<double>(needed) /
                             static_cast<double>(screening_probes * all_.size()));
  }

  Kernels<Real> kernels_;
  std::size_t count_;
  Packing<Real> packing_;
  std::vector<AtomIndex<Real>> all_;
  bool skip_tiles_;
  PointsView held_;
  std::optional<Packed> packed_;
  std::optional<Tiles> tiles_;
};

class CpuDevice final : public Device {
 public:
  explicit CpuDevice(bool skip_tiles) : skip_tiles_(skip_tiles) {}

  std::string description() const override { return best_kernels().instruction_set; }
  Backend backend() const override { return Backend::cpu; }

  std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision precision,
                                const Peers& /*row*/) override {
    return with_best_kernels<AtomSet, CpuAtoms>(precision, atoms, cost, skip_tiles_);
  }

 private:
  bool skip_tiles_;
};

}  // namespace

std::size_t parts_of_atoms(std::size_t tiles, std::size_t atoms) {
  constexpr std::size_t wanted_tasks = 1024;  // Eight for each thread of the largest nodes.
  constexpr std::size_t least_atoms_of_a_task = 1U << 13U;  // A tenth of a millisecond.
  return std::max<std::size_t>(1, std::min(wanted_tasks / tiles, atoms / least_atoms_of_a_task));
}

}  // namespace cpu

std::unique_ptr<Device> open_cpu(bool skip_tiles) {
  return std::make_unique<cpu::CpuDevice>(skip_tiles);
}

void exponentiate(std::span<double> values) {
  cpu::best_kernels().exponentiate(values.data(), values.size());
}

}  // namespace cosink
