#include "solvers/many/all_pairs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/random.hpp"
#include "solvers/estimation.hpp"
#include "solvers/intake.hpp"
#include "solvers/partner_walk.hpp"

namespace cosink {
namespace {

/// Between two polls of all ranks. Pairs differ in their time, and several even that out.
constexpr std::size_t pairs_for_one_of_several_ranks = 4;
/// A divergence that misses its tolerance is solved again, for this share of what it needs.
constexpr double aim_of_a_retry = 0.7;
constexpr double most_tightening = 0.05;
constexpr int most_retries = 4;
/// A solve of so few pairs takes milliseconds, even down to rounding.
constexpr Index most_pairs_to_rounding = Index{1} << 16;
/// Without --divergence-tol, a relative error above this is pointed out.
constexpr double rough_divergence = 0.1;

}  // namespace

AllPairs::AllPairs(Streams streams, const Options& options, Runtime& runtime)
    : Collection(streams, summary_atoms(options, streams.front()->dimension()), options, runtime),
      inputs_(streams.size()) {
  for (std::size_t i = 0; i < inputs_; ++i) {
    pairs_.push_back({i, i});
    levels_.push_back(std::make_shared<LevelStore>(LevelStore{subseed(options.seed, inputs_ + i)}));
  }
  for (std::size_t i = 0; i < inputs_; ++i) {
    for (std::size_t j = i + 1; j < inputs_; ++j) pairs_.push_back({i, j});
  }
}

Estimate AllPairs::known(std::size_t place) const {
  const auto numbers = std::span(found_).subspan(place * numbers_a_pair);
  return {.value = numbers[0],
          .error = numbers[1],
          .reason = static_cast<StopReason>(std::lround(numbers[2]))};
}

Estimate AllPairs::value_of(Pair pair, double tol, Runtime& alone) const {
  if (should_swap(digests()[pair.first], digests()[pair.second]))
    std::swap(pair.first, pair.second);
  const auto& source = digests()[pair.first];
  const auto& target = digests()[pair.second];
  const auto problem = problem_of(options(), source.atoms->dimension(), eps());
  const Scales scales(alone.comm, *source.atoms, *target.atoms, problem);
  const auto tolerance = tolerance_for(scales, {.tol = tol}, eps(), {});
  Multilevel solve(alone,
                   {source, target, options().seed, {levels_[pair.first], levels_[pair.second]}},
                   {.problem = problem,
                    .tolerance = tolerance,
                    .describes_plan = source.size * target.size <= most_pairs_to_rounding});
  while (!solve.done()) solve.advance();
  auto found = judged(solve.estimate(), tolerance, scales.bounds);
  if (pair.first == pair.second) found = value_alone(found, eps(), source);
  if (!options().keep_mass) return found;
  const KeptMass kept(problem, source.mass, target.mass);
  found.value = kept.value(found.value);
  found.error *= kept.factor;
  return found;
}

Estimate AllPairs::divergence_of(Pair pair, Runtime& alone) const {
  const double excess =
      options().keep_mass ? digests()[pair.first].mass - digests()[pair.second].mass : 0;
  const bool may_be_negative = metric_of(options(), digests()[0].atoms->dimension()).wraps();
  double tol = options().tol;
  for (int retry = 0;; ++retry) {
    auto found = value_of(pair, tol, alone);
    found.value += eps() * excess * excess / 2;
    for (const auto side : {pair.first, pair.second}) {
      const auto own = retry == 0 ? known(side) : value_of({side, side}, tol, alone);
      found.value -= own.value / 2;
      found.error += own.error / 2;
      if (found.reason == StopReason::converged && gave_up(own.reason)) found.reason = own.reason;
    }
    if (!may_be_negative || found.value >= -found.error) found.value = std::max(found.value, 0.0);
    if (!options().divergence_tol) return found;
    const double allowed = *options().divergence_tol * found.value;
    if (found.error <= allowed) {
      if (retry > 0 && !gave_up(found.reason)) found.reason = StopReason::converged;
      return found;
    }
    if (found.reason != StopReason::converged) return found;
    if (retry == most_retries)
      return {.value = found.value, .error = found.error, .reason = StopReason::rounding};
    tol *= std::max(most_tightening, aim_of_a_retry * allowed / found.error);
  }
}

Progress AllPairs::work() {
  const auto& comm = runtime().comm;
  const auto ranks = static_cast<std::size_t>(comm.size());
  const auto first = found_.size() / numbers_a_pair;
  const auto end = std::min(first + (ranks > 1 ? ranks * pairs_for_one_of_several_ranks : 1),
                            first < inputs_ ? inputs_ : pairs_.size());
  std::vector<double> numbers((end - first) * numbers_a_pair);
  comm.together([&] {
    auto alone = on_its_own(runtime());
    for (auto place = first + comm.rank(); place < end; place += ranks) {
      const auto found = place < inputs_ ? value_of(pairs_[place], options().tol, alone)
                                         : divergence_of(pairs_[place], alone);
      std::ranges::copy(std::array{found.value, found.error, static_cast<double>(found.reason)},
                        &numbers[(place - first) * numbers_a_pair]);
    }
  });
  comm.reduce(numbers, Reduction::sum);
  found_.insert(found_.end(), numbers.begin(), numbers.end());
  return {.phase = "pairs",
          .fraction = static_cast<double>(end) / static_cast<double>(pairs_.size())};
}

Pairwise AllPairs::matrices(std::vector<std::string> names) const {
  Pairwise all{std::move(names), Points::zeros(inputs_, inputs_), Points::zeros(inputs_, inputs_),
               eps()};
  std::vector<std::size_t> missed;
  std::size_t rough = 0;
  for (auto place = inputs_; place < pairs_.size(); ++place) {
    const auto [i, j] = pairs_[place];
    const auto found = known(place);
    all.divergence[i][j] = all.divergence[j][i] = found.value;
    all.error[i][j] = all.error[j][i] = found.error;
    if (found.reason != StopReason::converged) missed.push_back(place);
    rough += found.error > rough_divergence * found.value ? 1 : 0;
  }
  const auto count = pairs_.size() - inputs_;
  if (rough > 0 && !options().divergence_tol) {
    runtime().notice(fmt::format(
        "{} of the {} divergences have an error above a tenth of their size: --divergence-tol "
        "refines them, and solve --divergence resolves far smaller ones",
        rough, count));
  }
  all.converged = missed.empty();
  if (all.converged) return all;
  const auto [i, j] = pairs_[missed.front()];
  all.advice = fmt::format(
      "{} of the {} pairs missed the tolerance, first {} and {} ({}, with an error of {:.3g}): "
      "raise "
      "--atoms, --eps or {}",
      missed.size(), count, all.names[i], all.names[j], name_of(known(missed.front()).reason),
      all.error[i][j],
      options().divergence_tol ? "--divergence-tol, or solve that pair alone" : "--tol");
  return all;
}

}  // namespace cosink
