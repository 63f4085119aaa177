#include "plan/implicit_plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/vectorised.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"
#include "plan/conditional_plan.hpp"
#include "solvers/kept_mass.hpp"

namespace cosink {
namespace {

/// Of a point's mass: a bound on what a walk may miss, which in practice is far smaller.
constexpr double most_unseen = 1e-4;
constexpr double unseen_share_of_marginal_error = 0.05;
constexpr double least_unseen = 1e-15;

Atoms atoms_of_all_ranks(const Communicator& comm, const Atoms& shard) {
  return {{shard.points.dimension, comm.gather_all(shard.points.coordinates)},
          comm.gather_all(shard.weights),
          comm.gather_all(shard.potential),
          {},
          shard.mass};
}

COSINK_INLINED void add_partners(std::span<double> sums, const PartnerWalk::Row& row,
                                 PointsView values) {
  for (std::size_t p = 0; p < row.atoms.size(); ++p) {
    const double share = row.shares[p];
    const auto own = values[row.atoms[p]];
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += share * own[k];
  }
}

}  // namespace

ImplicitPlan::ImplicitPlan(Runtime& runtime, const Result& result)
    : runtime_(runtime),
      result_(result),
      problem_(problem_of(result.options, result.report.dimension, result.report.eps)),
      negligible_(std::clamp(unseen_share_of_marginal_error * result.options.plan_tol.value_or(1) /
                                 KeptMass::of(result.report, result.options).factor,
                             least_unseen, most_unseen)),
      halves_{Half{atoms_of_all_ranks(runtime.comm, result.source)},
              Half{atoms_of_all_ranks(runtime.comm, result.target)}} {}

PartnerWalk& ImplicitPlan::walk_against(Side side) {
  auto& half = of(side);
  if (!half.walk)
    half.walk = std::make_unique<PartnerWalk>(runtime_, half.atoms.points, problem_.cost,
                                              problem_.eps, negligible_);
  return *half.walk;
}

const std::vector<double>& ImplicitPlan::heights(Side side) {
  auto& half = of(side);
  if (half.heights) return *half.heights;
  auto atoms = Atoms{
      .weights = half.atoms.weights, .potential = half.atoms.potential, .mass = half.atoms.mass};
  // Against an endless source, the atoms' own potential rests on far more draws than were kept.
  if (!result_.report.fresh_draws) {
    atoms.potential =
        means_at(side, partner_heights(of(opposite(side)).atoms, problem_.eps), {}).softmins;
    for (auto& potential : atoms.potential) potential *= problem_.of(side).damping();
  }
  return half.heights.emplace(partner_heights(atoms, problem_.eps));
}

/// Each rank takes a share of the atoms. Without `values` it gives the softmins alone.
ImplicitPlan::Means ImplicitPlan::means_at(Side side, std::span<const double> partners_heights,
                                           PointsView values) {
  const auto& comm = runtime_.comm;
  const auto share = even_share(static_cast<Index>(points(side).size()), comm.rank(), comm.size());
  const auto own = points(side).slice(share.first, share.count);
  const auto width = values.dimension();
  auto& walk = walk_against(opposite(side));
  Means means{std::vector<double>(own.size()), Points::zeros(own.size(), width)};
  const auto add_up = [&](const PartnerWalk::Row& row) {
    means.softmins[row.point] = row.softmin;
    if (width > 0) vectorised([&] { add_partners(means.values[row.point], row, values); });
  };
  comm.together([&] {
    if (walk.pays(partners_heights, own)) return walk.walk(partners_heights, own, add_up);
    auto alone = on_its_own(runtime_);
    ShardedSoftmin softmin(alone, points(opposite(side)), problem_.cost);
    const auto scale = evaluation_scale(result_);
    means.softmins = softmin(partners_heights, own, scale);
    if (width > 0)
      means.values = softmin.mean(partners_heights, own, scale, {Integrand::Kind::values, values});
  });
  return {comm.gather_all(means.softmins), {width, comm.gather_all(means.values.coordinates)}};
}

Points ImplicitPlan::sum_at(Side side, PointsView values) {
  const auto& own_heights = heights(side);
  // Single precision would otherwise overflow on large values, and flush small ones.
  std::vector<double> units(values.dimension());
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t k = 0; k < units.size(); ++k)
      units[k] = std::max(units[k], std::abs(values[i][k]));
  }
  auto scaled = Points::zeros(values.size(), values.dimension());
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (std::size_t k = 0; k < units.size(); ++k)
      scaled[i][k] = units[k] > 0 ? values[i][k] / units[k] : 0;
  }
  auto [softmins, sums] = means_at(side, heights(opposite(side)), scaled);
  for (std::size_t i = 0; i < softmins.size(); ++i) {
    const double mass = std::exp((own_heights[i] - softmins[i]) / problem_.eps);
    for (std::size_t k = 0; k < units.size(); ++k) sums[i][k] *= mass * units[k];
  }
  return std::move(sums);
}

std::vector<Index> ImplicitPlan::partners_of(PointsView points, std::span<const std::size_t> starts,
                                             std::span<const double> chances) {
  const auto& of_target = heights(Side::target);
  std::vector<Index> partners(chances.size());
  const auto choose = [&](const PartnerWalk::Row& row) {
    std::partial_sum(row.shares.begin(), row.shares.end(), row.shares.begin());
    for (auto draw = starts[row.point]; draw < starts[row.point + 1]; ++draw)
      partners[draw] = row.atoms[place_by_chance(row.shares, chances[draw])];
  };
  runtime_.comm.together([&] { walk_against(Side::target).walk(of_target, points, choose); });
  return partners;
}

std::size_t place_by_chance(std::span<const double> running_sums, double chance) {
  if (running_sums.empty() || !std::isnormal(running_sums.back()))
    throw InputError("the plan has no mass to draw from here: its costs are out of range");
  return std::ranges::lower_bound(running_sums, chance * running_sums.back()) -
         running_sums.begin();
}

}  // namespace cosink
