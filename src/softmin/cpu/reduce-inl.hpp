// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_REDUCE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_REDUCE_INL
#undef COSINK_REDUCE_INL
#else
#define COSINK_REDUCE_INL
#endif

#include <algorithm>
#include <array>
#include <limits>

#include "softmin/cpu/exp2-inl.hpp"
#include "softmin/cpu/exponent-inl.hpp"
#include "softmin/cpu/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// With `atoms_per_step`, 3 vectors make 12 sums, which fill AVX2's 16 registers with their
/// operands. AVX-512 has more; beyond 4 it gains nothing, and larger tiles skip fewer atoms.
template <class Real>
constexpr std::size_t tile_size_for =
    (HWY_MAX_BYTES == 64 ? 4 : 3) * hn::MaxLanes(hn::ScalableTag<Real>());

/// Reduces atoms for one tile of queries, which sit in the lanes. Each block of atoms takes two
/// passes through the first-level cache: exponents, blocked like a matrix product, then powers.
template <class Real, class Rule>
class TileReduction {
  using D = hn::ScalableTag<Real>;
  using V = hn::Vec<D>;
  static constexpr std::size_t lanes = hn::MaxLanes(D());
  static constexpr std::size_t tile_size = tile_size_for<Real>;
  static constexpr std::size_t vectors = tile_size / lanes;
  static constexpr std::size_t block_size = 64;
  /// Atoms at a time. Wrapping needs registers of its own.
  static constexpr std::size_t step = Rule::wraps ? atoms_per_step / 2 : atoms_per_step;

 public:
  static void run(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen, std::size_t count,
                  const Real* tile, Real* max, Real* sums) {
    std::fill_n(max, tile_size, lowest_height<Real>);
    std::fill_n(sums, (1 + atoms.width) * tile_size, Real{0});
    TileReduction block(atoms, tile, max, sums);
    for (std::size_t first = 0; first < count; first += block_size) {
      block.absorb(chosen + first, std::min(block_size, count - first));
    }
  }

  /// The largest exponents are known only at the end, so a first pass keeps what passes so far.
  static std::size_t shortlist(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen,
                               std::size_t count, const Real* tile, const Real* depths,
                               Real* scratch, Match* matches) {
    HWY_ALIGN Real max[tile_size];
    HWY_ALIGN Real unused_sums[tile_size] = {};
    std::fill_n(max, tile_size, lowest_height<Real>);
    TileReduction block(atoms, tile, max, unused_sums);
    V floors[vectors];
    std::size_t kept = 0;
    for (std::size_t first = 0; first < count; first += block_size) {
      block.chosen_ = chosen + first;
      block.count_ = std::min(block_size, count - first);
      block.find_exponents();
      for (std::size_t v = 0; v < vectors; ++v)
        floors[v] = hn::Sub(hn::Load(D(), max + v * lanes), hn::LoadU(D(), depths + v * lanes));
      for (std::size_t j = 0; j < block.count_; ++j) {
        auto excess = hn::Set(D(), -1);
        for (std::size_t v = 0; v < vectors; ++v) {
          const auto exponent = hn::Load(D(), block.exponents_[j] + v * lanes);
          hn::StoreU(exponent, D(), scratch + kept * tile_size + v * lanes);
          excess = hn::Max(excess, hn::Sub(exponent, floors[v]));
        }
        matches[kept].atom = static_cast<std::uint32_t>(chosen[first + j]);
        kept += hn::AllFalse(D(), hn::Ge(excess, hn::Zero(D()))) ? 0 : 1;
      }
    }
    std::size_t found = 0;
    for (std::size_t j = 0; j < kept; ++j) {
      std::uint64_t queries = 0;
      for (std::size_t v = 0; v < vectors; ++v) {
        const auto exponent = hn::LoadU(D(), scratch + j * tile_size + v * lanes);
        queries |= bits_of(D(), hn::Ge(exponent, floors[v])) << (v * lanes);
      }
      matches[found] = {queries, matches[j].atom};
      found += queries != 0 ? 1 : 0;
    }
    return found;
  }

 private:
  TileReduction(const PackedAtoms<Real>& atoms, const Real* tile, Real* max, Real* sums)
      : atoms_(atoms), tile_(tile), max_(max), sums_(sums) {}

  void absorb(const AtomIndex<Real>* chosen, std::size_t count) {
    chosen_ = chosen;
    count_ = count;
    find_exponents();
    if (atoms_.width == 0) return add_terms();
    for (std::size_t lane = 0; lane < tile_size; lane += lanes) add_weighted_terms(lane);
  }

  template <class... Period>
  HWY_INLINE void add_axis(V (&sum)[step][vectors], const Real* const (&y)[step], std::size_t k,
                           Period... period) const {
    V x[vectors];
    for (std::size_t v = 0; v < vectors; ++v) x[v] = query(k, v * lanes);
    for (std::size_t a = 0; a < step; ++a) {
      const auto y_k = hn::Set(D(), y[a][k]);
      for (std::size_t v = 0; v < vectors; ++v)
        sum[a][v] = Exponent<Rule>::add_axis(sum[a][v], x[v], y_k, period...);
    }
  }

  HWY_NOINLINE void find_exponents() {
    const D d;
    const auto dimension = atoms_.dimension;
    HWY_ALIGN Real new_max[tile_size];
    std::copy_n(max_, tile_size, new_max);
    for (std::size_t j = 0; j < count_; j += step) {
      V sum[step][vectors];
      const Real* y[step];
      for (std::size_t a = 0; a < step; ++a) {
        y[a] = atoms_.rows + chosen_[j + a] * dimension;
        for (auto& s : sum[a]) s = Exponent<Rule>::start(d, height(j + a));
      }
      std::size_t k = 0;
      do {
        if (Rule::wraps && atoms_.periods[k] <= std::numeric_limits<Real>::max()) {
          add_axis(sum, y, k, hn::Set(d, atoms_.periods[k]));
        } else {
          add_axis(sum, y, k);
        }
      } while (++k < dimension);
      for (std::size_t v = 0; v < vectors; ++v) {
        auto largest = hn::Load(d, new_max + v * lanes);
        for (std::size_t a = 0; a < step; ++a) {
          const auto exponent =
              Exponent<Rule>::finish(sum[a][v], height(j + a), hn::Set(d, atoms_.slope));
          hn::Store(exponent, d, exponents_[j + a] + v * lanes);
          largest = hn::Max(largest, exponent);
        }
        hn::Store(largest, d, new_max + v * lanes);
      }
    }
    raise_max(new_max);
  }

  void raise_max(const Real* new_max) {
    const D d;
    for (std::size_t lane = 0; lane < tile_size; lane += lanes) {
      const auto raised = hn::Load(d, new_max + lane);
      const auto factor = add_exp2(d, hn::Sub(hn::LoadU(d, max_ + lane), raised), hn::Zero(d));
      hn::StoreU(raised, d, max_ + lane);
      for (std::size_t k = 0; k <= atoms_.width; ++k) {
        Real* sum = sums_ + k * tile_size + lane;
        hn::StoreU(hn::Mul(hn::LoadU(d, sum), factor), d, sum);
      }
    }
  }

  HWY_NOINLINE void add_terms() {
    const D d;
    V sum[vectors];
    for (auto& s : sum) s = hn::Zero(d);
    for (std::size_t j = 0; j < count_; ++j) {
      for (std::size_t v = 0; v < vectors; ++v)
        sum[v] = add_exp2(d, below_max(j, v * lanes), sum[v]);
    }
    for (std::size_t v = 0; v < vectors; ++v) add_to_sum(0, v * lanes, sum[v]);
  }

  void add_weighted_terms(std::size_t lane) {
    const D d;
    V terms[block_size];
    auto total = hn::Zero(d);
    for (std::size_t j = 0; j < count_; ++j) {
      terms[j] = add_exp2(d, below_max(j, lane), hn::Zero(d));
      total = hn::Add(total, terms[j]);
    }
    add_to_sum(0, lane, total);
    if (atoms_.integrand == Integrand::Kind::values)
      return integrate<&TileReduction::value>(terms, lane);
    if (atoms_.integrand == Integrand::Kind::cost)
      return integrate<&TileReduction::scaled_cost>(terms, lane);
    if constexpr (Rule::wraps) {
      if (atoms_.integrand == Integrand::Kind::gap)
        return integrate<&TileReduction::difference>(terms, lane);
    }
    if constexpr (!Rule::expands) {
      for (std::size_t j = 0; j < count_; ++j)
        terms[j] = RuleInLanes<Rule>::times_slope_scale(d, terms[j], distance(j, lane));
      integrate<&TileReduction::slope>(terms, lane);
    }
  }

  template <V (TileReduction::*factor)(std::size_t, std::size_t, std::size_t) const>
  void integrate(const V* terms, std::size_t lane) {
    for (std::size_t k = 0; k < atoms_.width; ++k) {
      V sum[atoms_per_step];
      for (auto& s : sum) s = hn::Zero(D());
      for (std::size_t j = 0; j < count_; j += atoms_per_step) {
        for (std::size_t a = 0; a < atoms_per_step; ++a) {
          sum[a] = hn::MulAdd(terms[j + a], (this->*factor)(j + a, k, lane), sum[a]);
        }
      }
      for (const auto& s : sum) add_to_sum(1 + k, lane, s);
    }
  }

  HWY_INLINE V value(std::size_t j, std::size_t k, std::size_t /*lane*/) const {
    return hn::Set(D(), atoms_.values[chosen_[j] * atoms_.width + k]);
  }
  HWY_INLINE V scaled_cost(std::size_t j, std::size_t k, std::size_t lane) const {
    return hn::Sub(value(j, k, lane), hn::Load(D(), exponents_[j] + lane));
  }
  HWY_INLINE V difference(std::size_t j, std::size_t k, std::size_t lane) const {
    const auto gap =
        hn::Sub(query(k, lane), hn::Set(D(), atoms_.rows[chosen_[j] * atoms_.dimension + k]));
    return Rule::wraps ? nearest_gap(gap, hn::Set(D(), atoms_.periods[k])) : gap;
  }
  HWY_INLINE V slope(std::size_t j, std::size_t k, std::size_t lane) const {
    return RuleInLanes<Rule>::slope(D(), difference(j, k, lane));
  }
  HWY_INLINE V distance(std::size_t j, std::size_t lane) const {
    auto sum = hn::Zero(D());
    for (std::size_t k = 0; k < atoms_.dimension; ++k)
      sum = RuleInLanes<Rule>::add_axis(sum, difference(j, k, lane));
    return RuleInLanes<Rule>::finish(sum);
  }

  HWY_INLINE V query(std::size_t k, std::size_t lane) const {
    return hn::LoadU(D(), tile_ + k * tile_size + lane);
  }
  HWY_INLINE V height(std::size_t j) const { return hn::Set(D(), atoms_.heights[chosen_[j]]); }
  HWY_INLINE V below_max(std::size_t j, std::size_t lane) const {
    return hn::Sub(hn::Load(D(), exponents_[j] + lane), hn::LoadU(D(), max_ + lane));
  }
  HWY_INLINE void add_to_sum(std::size_t k, std::size_t lane, V more) {
    Real* sum = sums_ + k * tile_size + lane;
    hn::StoreU(hn::Add(hn::LoadU(D(), sum), more), D(), sum);
  }

  const PackedAtoms<Real> atoms_;
  const Real* tile_;
  Real* max_;
  Real* sums_;
  const AtomIndex<Real>* chosen_ = nullptr;
  std::size_t count_ = 0;
  HWY_ALIGN Real exponents_[block_size][tile_size];
};

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
