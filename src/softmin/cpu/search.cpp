/// The CPU's `PartnerSearch`.
#include <algorithm>
#include <array>
#include <bit>
#include <numbers>
#include <numeric>

#include "softmin/cpu/cpu.hpp"
#include "softmin/cpu/loading.hpp"
#include "softmin/cpu/partner_memory.hpp"
#include "softmin/cpu/tile_worker.hpp"

namespace cosink {
namespace cpu {
namespace {

template <class Real>
class CpuSearch final : public PartnerSearch {
 public:
  CpuSearch(Kernels<Real> kernels, PointsView atoms, const Metric& cost)
      : kernels_(kernels),
        count_(atoms.size()),
        dimension_(atoms.dimension()),
        packing_(atoms, cost),
        all_(every_atom<Real>(atoms.size())) {}

  bool keep_to_these_queries() override {
    if (!PartnerMemory::pays(count_, dimension_)) return false;
    const auto size = rank_in_sample * count_ / PartnerMemory::entries_for(dimension_);
    sample_ = every_atom<Real>(size);
    for (auto& atom : sample_)
      atom = (2 * static_cast<std::size_t>(atom) + 1) * count_ / (2 * sample_.size());
    return true;
  }

  double aim(std::span<const double> heights, double eps, PointsView queries,
             std::span<const double> reaches) override {
    packing_.set_heights(heights, eps);
    atoms_ = packing_.pack_atoms(queries, {});
    queries_ = queries;
    reaches_ = reaches;
    eps_ = eps;
    const double share = share_to_visit();
    screening_ = share < largest_share_worth_screening;
    use_ = sample_.empty() || screening_ ? Use::none : use_of_memory(heights);
    return screening_ ? share : 1;
  }

  void search(std::size_t first, std::size_t count, const Visit& visit) const override {
    TileWorker worker(kernels_, packing_, atoms_);
    Run run;
    run.lists.resize((use_ == Use::recall ? tiles_recalled_together : 1) * kernels_.tile_size);
    for (run.first = first; run.first < first + count; run.first += run.lists.size()) {
      const auto end = std::min(run.first + run.lists.size(), first + count);
      std::vector<std::size_t> unknown(end - run.first);
      std::iota(unknown.begin(), unknown.end(), run.first);
      if (use_ == Use::recall) unknown = recall(worker, unknown, run);
      each_tile(worker, unknown, [&](Members members, std::span<const Real> depths) {
        use_ == Use::remember ? search_and_remember(worker, members, depths, run)
                              : search_tile(worker, members, depths, run);
      });
      for (auto i = run.first; i < end; ++i) {
        visit(i, run.of(i));
        run.of(i).clear();
      }
    }
  }

 private:
  using Members = std::span<const std::size_t>;
  enum class Use { none, remember, recall };
  /// The partners of consecutive queries.
  struct Run {
    std::size_t first = 0;
    std::vector<std::vector<std::uint32_t>> lists;

    std::vector<std::uint32_t>& of(std::size_t query) { return lists[query - first]; }
  };

  /// Screening a tile costs about a fifth of visiting all atoms with it.
  static constexpr double largest_share_worth_screening = 0.75;
  /// Those that must be searched for all the same then fill their tiles.
  static constexpr std::size_t tiles_recalled_together = 16;
  /// A query remembers the atoms that beat this one of a sample.
  static constexpr std::size_t rank_in_sample = 12;

  static Real depth_of(double reach) {
    return static_cast<Real>(std::min<double>(std::numbers::log2e * reach, -lowest_height<Real>));
  }

  /// The queries come in tiles already, so whole ones can be tried.
  double share_to_visit() {
    if (!may_screen(queries_.size(), all_.size())) return 1;
    packing_.add_runs(atoms_);
    TileWorker worker(kernels_, packing_, atoms_);
    std::vector<std::size_t> members(kernels_.tile_size);
    std::size_t visited = 0;
    for (std::size_t probe = 0; probe < screening_probes; ++probe) {
      const auto first = queries_.size() / members.size() * (2 * probe + 1) /
                         (2 * screening_probes) * members.size();
      std::iota(members.begin(), members.end(), first);
      worker.load(queries_, members);
      visited += worker.screen(depth_of(reaches_[first])).size();
    }
    return static_cast<double>(visited) / static_cast<double>(screening_probes * all_.size());
  }

  Use use_of_memory(std::span<const double> heights) {
    if (!memory_ || !memory_->aim(heights, eps_, reaches_)) {
      memory_ = std::make_unique<PartnerMemory>(queries_.size(), heights);
      return Use::remember;
    }
    risers_.assign(memory_->risers().begin(), memory_->risers().end());
    while (risers_.size() % atoms_per_step != 0)
      risers_.push_back(static_cast<AtomIndex<Real>>(count_));
    return Use::recall;
  }

  /// Loads these queries a tile at a time, and calls `work(members, depths)`.
  void each_tile(TileWorker<Real>& worker, Members queries, const auto& work) const {
    std::vector<Real> depths(kernels_.tile_size);
    for (std::size_t first = 0; first < queries.size(); first += depths.size()) {
      const auto members = queries.subspan(first, std::min(depths.size(), queries.size() - first));
      for (std::size_t lane = 0; lane < depths.size(); ++lane)
        depths[lane] = depth_of(reaches_[members[std::min(lane, members.size() - 1)]]);
      worker.load(queries_, members);
      work(members, depths);
    }
  }

  void search_tile(TileWorker<Real>& worker, Members members, std::span<const Real> depths,
                   Run& run) const {
    const auto chosen = screening_ ? worker.screen(std::ranges::max(depths)) : all_;
    each_match(worker.shortlist(chosen, depths), members.size(),
               [&](std::size_t lane, Match match) { run.of(members[lane]).push_back(match.atom); });
  }

  /// Returns those whose partners the memory cannot vouch for.
  std::vector<std::size_t> recall(TileWorker<Real>& worker, Members queries, Run& run) const {
    std::vector<std::size_t> known;
    std::vector<std::size_t> unknown;
    std::vector<double> least_scores(run.lists.size());
    for (const auto i : queries) {
      const auto least = memory_->recall(i, run.of(i));
      (least ? known : unknown).push_back(i);
      least_scores[i - run.first] = least.value_or(0);
    }
    if (risers_.empty()) return unknown;
    each_tile(worker, known, [&](Members members, std::span<const Real> depths) {
      const auto matches = worker.shortlist(risers_, depths);
      std::vector<double> floors(members.size());
      for (std::size_t lane = 0; lane < members.size(); ++lane)
        floors[lane] =
            (least_scores[members[lane] - run.first] - score_at_zero(members[lane])) / unit();
      each_match(matches, members.size(), [&](std::size_t lane, Match match) {
        if (worker.exponent(match, lane) >= floors[lane])
          run.of(members[lane]).push_back(match.atom);
      });
      for (const auto i : members) std::ranges::sort(run.of(i));
    });
    return unknown;
  }

  // A score is the first plus the second times the kernels' exponent.
  double score_at_zero(std::size_t query) const {
    double offset = 0;
    packing_.unpack(queries_[query], offset, {});
    return eps_ * offset;
  }
  double unit() const { return eps_ * std::numbers::ln2; }

  void search_and_remember(TileWorker<Real>& worker, Members members, std::span<const Real> depths,
                           Run& run) const {
    const auto floors = floors_from_sample(worker);
    const auto most = 2 * PartnerMemory::entries_for(dimension_);
    std::vector<std::vector<PartnerMemory::Entry>> entries(members.size());
    for (auto& row : entries) row.reserve(most);
    each_match(worker.shortlist(all_, depths, floors), members.size(),
               [&](std::size_t lane, Match match) {
                 const Real exponent = worker.exponent(match, lane);
                 const Real below_best = exponent - worker.largest(lane);
                 if (below_best >= -depths[lane]) run.of(members[lane]).push_back(match.atom);
                 if (exponent >= floors[lane] && entries[lane].size() < most)
                   entries[lane].push_back({match.atom, static_cast<float>(unit() * below_best)});
               });
    for (std::size_t lane = 0; lane < members.size(); ++lane) {
      if (entries[lane].size() == most) continue;
      const double best = unit() * worker.largest(lane);
      memory_->remember(members[lane], {entries[lane], score_at_zero(members[lane]) + best,
                                        unit() * floors[lane] - best});
    }
  }

  std::vector<Real> floors_from_sample(TileWorker<Real>& worker) const {
    const std::vector any_depth(kernels_.tile_size, depth_of(HUGE_VAL));
    const auto matches = worker.shortlist(sample_, any_depth);
    std::vector<Real> floors;
    std::array<Real, rank_in_sample> best{};
    for (std::size_t lane = 0; lane < kernels_.tile_size; ++lane) {
      best.fill(lowest_height<Real>);
      for (const auto match : matches) {
        const Real exponent = worker.exponent(match, lane);
        if (exponent <= best.back()) continue;
        auto place = best.size() - 1;
        for (; place > 0 && best[place - 1] < exponent; --place) best[place] = best[place - 1];
        best[place] = exponent;
      }
      floors.push_back(best.back());
    }
    return floors;
  }

  void each_match(std::span<const Match> matches, std::size_t lanes, const auto& visit) const {
    const auto used = ~std::uint64_t{0} >> (64 - lanes);
    for (const auto match : matches) {
      for (auto queries = match.queries & used; queries != 0 && match.atom < count_;
           queries &= queries - 1)
        visit(std::countr_zero(queries), match);
    }
  }

  Kernels<Real> kernels_;
  std::size_t count_;
  std::size_t dimension_;
  Packing<Real> packing_;
  std::vector<AtomIndex<Real>> all_;
  std::vector<AtomIndex<Real>> sample_;  ///< empty where nothing is remembered
  std::unique_ptr<PartnerMemory> memory_;

  // Of the last aim.
  PackedAtoms<Real> atoms_;
  PointsView queries_;
  std::span<const double> reaches_;
  double eps_ = 1;
  bool screening_ = false;
  Use use_ = Use::none;
  std::vector<AtomIndex<Real>> risers_;
};

}  // namespace
}  // namespace cpu

std::unique_ptr<PartnerSearch> open_partner_search(PointsView atoms, const Metric& cost,
                                                   Precision precision) {
  return cpu::with_best_kernels<PartnerSearch, cpu::CpuSearch>(precision, atoms, cost);
}

}  // namespace cosink
