#include "softmin/cpu/cpu.hpp"

#include <omp.h>

#include <bit>
#include <limits>
#include <numbers>
#include <numeric>
#include <optional>

#include "cosink/errors.hpp"
#include "geometry/kd_tree.hpp"
#include "softmin/cpu/tile_worker.hpp"

namespace cosink {
namespace cpu {
namespace {

template <class Real>
class CpuAtoms final : public AtomSet, public PartnerSearch {
 public:
  CpuAtoms(Kernels<Real> kernels, PointsView atoms, const Metric& cost, bool skip_tiles)
      : kernels_(kernels),
        count_(atoms.size()),
        packing_(atoms, cost),
        all_((atoms.size() + atoms_per_step - 1) / atoms_per_step * atoms_per_step),
        skip_tiles_(skip_tiles) {
    std::iota(all_.begin(), all_.end(), 0);
  }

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
    const bool shared = queries.size() * all_.size() * (queries.dimension() + 12) > 1'000'000;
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

  double visited_share(PointsView queries) override {
    return queries.empty() || !packing_.has_mass() ? 0 : packed_for(queries, {}).share;
  }

  double aim(std::span<const double> heights, double eps, PointsView queries,
             std::span<const double> reaches) override {
    set_heights(heights, eps);
    aimed_ = {packing_.pack_atoms(queries, {}), queries, reaches};
    if (!may_screen(queries)) return 1;
    // These queries come in tiles already, so whole ones can be tried.
    packing_.add_runs(aimed_.atoms);
    TileWorker worker(kernels_, packing_, aimed_.atoms);
    std::vector<std::size_t> members(kernels_.tile_size);
    double share = 0;
    for (std::size_t probe = 0; probe < probes; ++probe) {
      const auto first =
          queries.size() / members.size() * (2 * probe + 1) / (2 * probes) * members.size();
      std::iota(members.begin(), members.end(), first);
      worker.load(queries, members);
      share += static_cast<double>(worker.screen(depth_of(reaches[first])).size()) /
               static_cast<double>(probes * all_.size());
    }
    aimed_.screening = share < largest_share_worth_screening;
    return aimed_.screening ? share : 1;
  }

  void search(std::size_t first, std::size_t count, const Visit& visit) const override {
    const auto size = kernels_.tile_size;
    TileWorker worker(kernels_, packing_, aimed_.atoms);
    std::vector<std::vector<std::uint32_t>> partners(size);
    std::vector<std::size_t> members;
    std::vector<Real> depths(size);
    for (const auto end = first + count; first < end; first += size) {
      members.resize(std::min(size, end - first));
      std::iota(members.begin(), members.end(), first);
      for (std::size_t lane = 0; lane < size; ++lane)
        depths[lane] = depth_of(aimed_.reaches[members[std::min(lane, members.size() - 1)]]);
      worker.load(aimed_.queries, members);
      const auto deepest = *std::max_element(depths.begin(), depths.end());
      for (auto [queries, atom] :
           worker.shortlist(aimed_.screening ? worker.screen(deepest) : all_, depths.data())) {
        for (; queries != 0 && atom < count_; queries &= queries - 1)
          partners[std::countr_zero(queries)].push_back(atom);
      }
      for (std::size_t lane = 0; lane < members.size(); ++lane)
        visit(members[lane], partners[lane]);
      for (auto& list : partners) list.clear();
    }
  }

 private:
  static constexpr std::size_t probes = 8;
  /// Screening a tile costs about a fifth of visiting all atoms with it.
  static constexpr double largest_share_worth_screening = 0.75;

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

  bool may_screen(PointsView queries) const {
    constexpr std::size_t least_atoms = 1024;
    constexpr std::size_t least_queries = 512;
    return skip_tiles_ && all_.size() >= least_atoms && queries.size() >= least_queries;
  }

  static Real depth_of(double reach) {
    return static_cast<Real>(std::min<double>(std::numbers::log2e * reach, -lowest_height<Real>));
  }

  /// The share of the atoms that a tile would keep, judged from a few single queries; 1 where
  /// screening would not pay.
  double share_to_visit(PackedAtoms<Real>& atoms, PointsView queries) {
    if (!may_screen(queries)) return 1;
    packing_.add_runs(atoms);
    TileWorker worker(kernels_, packing_, atoms);
    std::size_t needed = 0;
    for (std::size_t probe = 0; probe < probes; ++probe) {
      const auto query = queries.size() * (2 * probe + 1) / (2 * probes);
      worker.load(queries, {&query, 1});
      needed += worker.screen(worker.negligible_depth()).size();
    }
    // A ball bounds a tile more loosely with each dimension.
    const double looseness = static_cast<double>(queries.dimension() + 4) / 3;
    return std::min(
        1.0, looseness * static_cast<double>(needed) / static_cast<double>(probes * all_.size()));
  }

  Kernels<Real> kernels_;
  std::size_t count_;
  Packing<Real> packing_;
  std::vector<AtomIndex<Real>> all_;
  bool skip_tiles_;
  PointsView held_;
  std::optional<Packed> packed_;
  std::optional<Tiles> tiles_;
  struct {
    PackedAtoms<Real> atoms;
    PointsView queries;
    std::span<const double> reaches;
    bool screening = false;
  } aimed_;
};

template <class Interface>
std::unique_ptr<Interface> load_on_cpu(PointsView atoms, const Metric& cost, Precision precision,
                                       bool skip_tiles) {
  if (atoms.size() + atom_padding > std::numeric_limits<AtomIndex<float>>::max()) {
    throw InputError("one rank cannot hold 2^31 atoms: lower --atoms, or use more ranks");
  }
  const auto kernels = best_kernels();
  if (precision == Precision::float32)
    return std::make_unique<CpuAtoms<float>>(kernels.float32(cost), atoms, cost, skip_tiles);
  return std::make_unique<CpuAtoms<double>>(kernels.float64(cost), atoms, cost, skip_tiles);
}

class CpuDevice final : public Device {
 public:
  explicit CpuDevice(bool skip_tiles) : skip_tiles_(skip_tiles) {}

  std::string description() const override { return best_kernels().instruction_set; }
  Backend backend() const override { return Backend::cpu; }

  std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision precision,
                                const Peers& /*row*/) override {
    return load_on_cpu<AtomSet>(atoms, cost, precision, skip_tiles_);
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

std::unique_ptr<PartnerSearch> open_partner_search(PointsView atoms, const Metric& cost,
                                                   Precision precision) {
  return cpu::load_on_cpu<PartnerSearch>(atoms, cost, precision, true);
}

void exponentiate(std::span<double> values) {
  cpu::best_kernels().exponentiate(values.data(), values.size());
}

}  // namespace cosink
