// Highway includes this once for each instruction set, hence the toggling guard.
#if defined(COSINK_REDUCE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef COSINK_REDUCE_INL
#undef COSINK_REDUCE_INL
#else
#define COSINK_REDUCE_INL
#endif

#include <algorithm>

#include "softmin/cpu/block-inl.hpp"
#include "softmin/cpu/exp2-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace cosink::cpu::HWY_NAMESPACE {

/// Reduces atoms for one tile of queries. Each block takes two passes: exponents, then powers.
template <class Real, class Rule>
class TileReduction {
  using D = hn::ScalableTag<Real>;
  using V = hn::Vec<D>;
  static constexpr std::size_t lanes = Block<Real>::lanes;
  static constexpr std::size_t tile_size = Block<Real>::tile_size;
  static constexpr std::size_t vectors = Block<Real>::vectors;

 public:
  static void run(const PackedAtoms<Real>& atoms, const AtomIndex<Real>* chosen, std::size_t count,
                  const Real* tile, Real* max, Real* sums) {
    std::fill_n(max, tile_size, lowest_height<Real>);
    std::fill_n(sums, (1 + atoms.width) * tile_size, Real{0});
    TileReduction reduction(atoms, tile, max, sums);
    for (std::size_t first = 0; first < count; first += atoms_per_block)
      reduction.absorb(chosen + first, count - first);
  }

 private:
  TileReduction(const PackedAtoms<Real>& atoms, const Real* tile, Real* max, Real* sums)
      : atoms_(atoms), tile_(tile), max_(max), sums_(sums) {}

  void absorb(const AtomIndex<Real>* chosen, std::size_t count) {
    BlockFiller<Real, Rule>::fill(atoms_, chosen, count, tile_, block_);
    raise_max();
    if (atoms_.width == 0) return add_terms();
    for (std::size_t lane = 0; lane < tile_size; lane += lanes) add_weighted_terms(lane);
  }

  void raise_max() {
    const D d;
    for (std::size_t lane = 0; lane < tile_size; lane += lanes) {
      const auto raised = block_.largest(lane);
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
    for (std::size_t j = 0; j < block_.count; ++j) {
      for (std::size_t v = 0; v < vectors; ++v)
        sum[v] = add_exp2(d, block_.below_max(j, v * lanes), sum[v]);
    }
    for (std::size_t v = 0; v < vectors; ++v) add_to_sum(0, v * lanes, sum[v]);
  }

  void add_weighted_terms(std::size_t lane) {
    const D d;
    V terms[atoms_per_block];
    auto total = hn::Zero(d);
    for (std::size_t j = 0; j < block_.count; ++j) {
      terms[j] = add_exp2(d, block_.below_max(j, lane), hn::Zero(d));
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
      for (std::size_t j = 0; j < block_.count; ++j)
        terms[j] = RuleInLanes<Rule>::times_slope_scale(d, terms[j], distance(j, lane));
      integrate<&TileReduction::slope>(terms, lane);
    }
  }

  template <V (TileReduction::*factor)(std::size_t, std::size_t, std::size_t) const>
  void integrate(const V* terms, std::size_t lane) {
    for (std::size_t k = 0; k < atoms_.width; ++k) {
      V sum[atoms_per_step];
      for (auto& s : sum) s = hn::Zero(D());
      for (std::size_t j = 0; j < block_.count; j += atoms_per_step) {
        for (std::size_t a = 0; a < atoms_per_step; ++a) {
          sum[a] = hn::MulAdd(terms[j + a], (this->*factor)(j + a, k, lane), sum[a]);
        }
      }
      for (const auto& s : sum) add_to_sum(1 + k, lane, s);
    }
  }

  HWY_INLINE V value(std::size_t j, std::size_t k, std::size_t /*lane*/) const {
    return hn::Set(D(), atoms_.values[block_.chosen[j] * atoms_.width + k]);
  }
  HWY_INLINE V scaled_cost(std::size_t j, std::size_t k, std::size_t lane) const {
    return hn::Sub(value(j, k, lane), block_.exponent(j, lane));
  }
  HWY_INLINE V difference(std::size_t j, std::size_t k, std::size_t lane) const {
    const auto gap =
        hn::Sub(query(k, lane), hn::Set(D(), atoms_.rows[block_.chosen[j] * atoms_.dimension + k]));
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
  HWY_INLINE void add_to_sum(std::size_t k, std::size_t lane, V more) {
    Real* sum = sums_ + k * tile_size + lane;
    hn::StoreU(hn::Add(hn::LoadU(D(), sum), more), D(), sum);
  }

  const PackedAtoms<Real> atoms_;
  const Real* tile_;
  Real* max_;
  Real* sums_;
  Block<Real> block_;
};

}  // namespace cosink::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
