#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "parallel/sharded_softmin.hpp"
#include "solvers/default_eps.hpp"
#include "solvers/online/audit.hpp"
#include "solvers/online/iteration.hpp"
#include "solvers/online/state.hpp"
#include "solvers/solver.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

constexpr Index probe_draws = 1000;

Index draws_in_all(const Sampler& source, const Sampler& target, const Options& options) {
  if (options.samples) return *options.samples;
  for (const auto* side : {&source, &target}) {
    if (side->population()) continue;
    throw InputError(fmt::format("{} has no end: give --samples", side->input().name()));
  }
  return std::max(*source.population(), *target.population());
}

std::vector<double> difference(std::vector<double> a, std::span<const double> b) {
  std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::minus());
  return a;
}

/// eps · KL(π | α ⊗ β), the mean of f + g − C under the plan. It varies far less from point to
/// point than the cost does, so the probes suffice.
double entropy_term(const Potential& f, const Measure& probes, const Kernel& kernel) {
  ShardedSoftmin softmin(kernel.runtime, f.atoms.points, kernel.cost);
  const auto heights = f.heights(kernel.eps);
  const auto mean_of = [&](const Integrand& integrand) {
    return softmin.mean(heights, probes.points, {kernel.eps}, integrand).coordinates;
  };
  const auto costs = mean_of({.kind = Integrand::Kind::cost});
  const auto duals = mean_of({.kind = Integrand::Kind::values, .values = {f.dual, 1}});
  return dot(kernel.runtime.comm, probes.weights,
             difference(f.at_probes, difference(costs, duals)));
}

Atoms atoms_of(const Potential& other) {
  return {other.atoms.points, other.atoms.weights, other.dual, other.atoms.rows};
}

class OnlineSolver final : public Solver {
 public:
  OnlineSolver(Sampler& source, Sampler& target, const Options& options, Runtime& runtime)
      : source_(source),
        target_(target),
        options_(options),
        runtime_(runtime),
        comm_(runtime.comm),
        schedule_(options, dimension()),
        total_(draws_in_all(source, target, options)),
        state_(dimension()) {}

  bool done() const override { return state_.samples >= total_; }

  Progress advance() override {
    auto next = state_.samples == 0 ? first_step() : later_step();
    if (!std::isfinite(next.value.value())) {
      throw InputError("the costs overflow: rescale the points, or raise --eps");
    }
    Progress progress{
        .phase = "solving",
        .fraction = static_cast<double>(next.samples) / static_cast<double>(total_),
        .samples = next.samples,
        .atoms = std::max(comm_.count(next.f.atoms.size()), comm_.count(next.g.atoms.size())),
        .value = next.value.value()};
    if (state_.samples > 0) {
      progress.change = variation(comm_, next.f.at_probes, state_.f.at_probes) +
                        variation(comm_, next.g.at_probes, state_.g.at_probes);
    }
    state_ = std::move(next);
    return progress;
  }

  bool archive(Archive& archive) override {
    auto saved_total = total_;
    archive.scalar("online/total", saved_total);
    state_.archive(archive, options_.divergence);
    return saved_total == total_;
  }

  Result result() override {
    Report report{.value = state_.value.value(),
                  .converged = done(),
                  .eps = state_.eps,
                  .dimension = dimension(),
                  .source = report_on(source_, state_.g),
                  .target = report_on(target_, state_.f)};
    const auto source_points = report.source.points;
    const auto target_points = report.target.points;
    report.sampling_error = state_.value.sampling_error(source_points, target_points);
    const Kernel kernel{runtime_, metric_of(options_, dimension()), state_.eps};
    report.transport_cost =
        std::max(0.0, report.value - entropy_term(state_.f, state_.source_probes, kernel));
    if (options_.divergence) {
      report.divergence = state_.divergence.value();
      report.divergence_error = state_.divergence.bias() +
                                2 * state_.divergence.sampling_error(source_points, target_points) +
                                warm_start_tolerance * state_.eps;
    }
    Audit{source_, target_, options_, kernel}(report, state_.f, state_.samples);
    Result result{options_, report, atoms_of(state_.g), atoms_of(state_.f)};
    if (options_.divergence) {
      result.debiasing = {result.source, result.target, atoms_of(state_.source_alone),
                          atoms_of(state_.target_alone)};
    }
    return result;
  }

 private:
  std::size_t dimension() const { return source_.input().dimension(); }

  SideReport report_on(const Sampler& side, const Potential& other) const {
    return {.points = std::min(state_.samples, side.population().value_or(state_.samples)),
            .atoms = comm_.count(other.atoms.size()),
            .skipped = side.input().points_skipped(),
            .columns = side.input().columns()};
  }

  /// At least `count` first draws, and as many more as it takes to find mass on both sides.
  std::pair<Draws, Draws> first_draws(Index& count) {
    for (count = std::min(count, total_);; count = std::min(2 * count, total_)) {
      auto x = take_draws(source_, 0, count, comm_);
      auto y = take_draws(target_, 0, count, comm_);
      if (x.mean_weight > 0 && y.mean_weight > 0) return {std::move(x), std::move(y)};
      if (count < total_) continue;
      throw InputError(fmt::format("all {} points drawn from {} have weight 0: raise --samples",
                                   count, (x.mean_weight > 0 ? target_ : source_).input().name()));
    }
  }

  double choose_eps() {
    if (options_.eps) return *options_.eps;
    auto count = std::max<Index>(probe_draws, (Index{1} << 20) / static_cast<Index>(dimension()));
    const auto [x, y] = first_draws(count);
    return chosen_eps(x.measure, y.measure, options_, runtime_);
  }

  OnlineState first_step() {
    OnlineState probed(dimension());
    probed.eps = choose_eps();
    auto lot = schedule_.opening(total_);
    auto [x, y] = first_draws(lot.count);
    auto probe_count = total_ < 2 * probe_draws ? total_ : probe_draws;
    auto [x_probes, y_probes] = first_draws(probe_count);
    probed.source_probes = std::move(x_probes.measure);
    probed.target_probes = std::move(y_probes.measure);
    return step_from(probed, lot, std::move(x), std::move(y));
  }

  OnlineState later_step() {
    const auto lot = schedule_.lot(state_.step + 1, state_.samples, total_);
    auto x = take_draws(source_, lot.first, lot.count, comm_);
    auto y = take_draws(target_, lot.first, lot.count, comm_);
    return step_from(state_, lot, std::move(x), std::move(y));
  }

  OnlineState step_from(const OnlineState& now, const Lot& lot, Draws x, Draws y) {
    const Kernel kernel{runtime_, metric_of(options_, dimension()), now.eps};
    const Compressor compressor{options_, kernel, schedule_};
    const Iteration iteration{kernel, compressor, lot};
    const bool first = now.samples == 0;
    if (!first) {
      x = compressor.thin(std::move(x), now.g, lot, Side::source);
      y = compressor.thin(std::move(y), now.f, lot, Side::target);
    }
    const Supply source{std::move(x), now.source_probes.points};
    const Supply target{std::move(y), now.target_probes.points};

    OnlineState next(dimension());
    next.step = lot.step;
    next.samples = lot.first + lot.count;
    next.eps = now.eps;
    next.source_probes = now.source_probes;
    next.target_probes = now.target_probes;

    auto [f, g] =
        first ? iteration.start(source, target) : iteration.advance(now.f, now.g, source, target);
    next.f = std::move(f.potential);
    next.g = std::move(g.potential);
    next.value = now.value;
    next.value.add(comm_, {source.batch, f.at_batch}, {target.batch, g.at_batch}, next.samples);
    if (!options_.divergence) return next;

    auto a = first ? iteration.start(source, Side::source)
                   : iteration.advance(now.source_alone, source, Side::source);
    auto b = first ? iteration.start(target, Side::target)
                   : iteration.advance(now.target_alone, target, Side::target);
    next.source_alone = std::move(a.potential);
    next.target_alone = std::move(b.potential);
    next.divergence = now.divergence;
    next.divergence.add(comm_, {source.batch, difference(f.at_batch, a.at_batch)},
                        {target.batch, difference(g.at_batch, b.at_batch)}, next.samples);
    return next;
  }

  Sampler& source_;
  Sampler& target_;
  const Options& options_;
  Runtime& runtime_;
  const Communicator& comm_;
  Schedule schedule_;
  Index total_;
  OnlineState state_;
};

}  // namespace

std::unique_ptr<Solver> make_online(Sampler& source, Sampler& target, const Options& options,
                                    Runtime& runtime) {
  if (options.rho) {
    throw InputError(fmt::format("--rho: --method {} is balanced; use corrective or sinkhorn",
                                 name_of(options.method)));
  }
  if (options.divergence_tol || options.significance) {
    throw InputError(fmt::format(
        "--{}: --method {} keeps no cells that both sides share; use corrective or sinkhorn",
        options.significance ? "significance" : "divergence-tol", name_of(options.method)));
  }
  auto solver = std::make_unique<OnlineSolver>(source, target, options, runtime);
  if (options.as_published) {
    runtime.notice(
        "--as-published starts cold, and can end far from the true value and potentials");
  }
  return solver;
}

}  // namespace cosink
