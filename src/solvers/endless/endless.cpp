/// An endless source against a finite target: start from a sample, step on fresh batches, and stop
/// once further draws bear the target's marginal out.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <tuple>

#include "parallel/shards.hpp"
#include "solvers/endless/averaged_steps.hpp"
#include "solvers/endless/fresh_check.hpp"
#include "solvers/endless/sample_problem.hpp"
#include "solvers/intake.hpp"
#include "solvers/level/semi_dual.hpp"
#include "solvers/level/solved_atoms.hpp"
#include "solvers/solver.hpp"
#include "solvers/stopping.hpp"

namespace cosink {
namespace {

/// Of the tolerance: the error that the draws are counted for, which leaves the check its margin,
/// and what a tally may misplace.
constexpr double aim_of_the_draws = 0.8;
constexpr double share_for_a_tally = 0.05;
/// Of the draws that were stepped on: each part of a check, and the most that one may take.
constexpr double part_of_a_check = 0.06;
constexpr double longest_check = 2;
constexpr Index least_fold = 512;
/// After a failed check.
constexpr double least_growth_of_draws = 1.25;
constexpr double most_growth_of_draws = 4;
/// Of the error that chance leaves: a lasting shortfall that is worth a broad move.
constexpr double stuck_shortfall = 0.4;
/// The run has stalled when so many times the draws have not lowered the error to this share.
constexpr double draws_to_stall = 30;
constexpr double least_fall_of_error = 0.8;

class Endless final : public Solver {
 public:
  Endless(Sampler& source, Stream& target, const Options& options, Runtime& runtime)
      : runtime_(runtime),
        source_(source),
        stream_(target),
        options_(options),
        tolerance_(options.plan_tol.value()),
        summary_(summary_for(options, Side::target, target.dimension())) {}

  bool done() const override { return state_.ended; }

  Progress advance() override {
    if (!sample_) return read();
    auto next = state_;
    if (next.steps.g.empty()) {
      begin(next);
    } else if (next.due_for_a_move) {
      move_broadly(next);
    } else if (is_due_for_a_check(next)) {
      check(next);
    } else {
      step(next);
    }
    state_ = std::move(next);
    return progress();
  }

  bool archive(Archive& archive) override {
    stream_.archive(archive, "target/stream");
    summary_.archive(archive, "target/summary", runtime_.comm);
    bool read = sample_.has_value();
    archive.scalar("target/ended", read);
    if (read && archive.loading()) prepare();
    auto& s = state_;
    s.steps.archive(archive, "endless/steps");
    s.check.archive(archive, "endless/check");
    archive.scalars("endless/state", s.drawn, s.next_check, s.least_error, s.draws_at_least_error,
                    s.found.error, s.found.at_most, s.due_for_a_move, s.ended);
    return true;
  }

  Result result() override;

 private:
  struct State {
    AveragedSteps steps;
    FreshCheck check;  ///< of the present mean
    FreshCheck::Finding found;
    Index drawn = 0;
    double next_check = 0;  ///< the least draws in the mean for one
    double least_error = HUGE_VAL;
    Index draws_at_least_error = 0;
    bool due_for_a_move = false;
    bool ended = false;
  };

  Progress read() {
    if (const auto block = stream_.next()) {
      summary_.add(*block, runtime_.comm);
    } else {
      prepare();
    }
    return {
        .phase = "reading", .fraction = stream_.fraction_read(), .samples = stream_.points_read()};
  }

  void prepare() {
    digest_ = summary_.digest(runtime_.comm);
    target_ = gathered(runtime_.comm, *digest_.atoms);
    sample_.emplace(runtime_, source_, digest_, options_);
    arrivals_.emplace(runtime_, source_, target_, sample_->problem(),
                      share_for_a_tally * tolerance_);
  }

  void begin(State& state) {
    const auto g = sample_->start();
    state.steps.start(g, arrivals_->stiffness(g, sample_->draws().points));
    state.drawn = sample_->size();
  }

  Arrivals::Tally tally(State& state, const std::vector<double>& g, Index draws) {
    state.drawn += draws;
    return arrivals_->measure(g, state.drawn - draws, draws);
  }

  void step(State& state) {
    auto& steps = state.steps;
    // Each time that the draws have doubled.
    if (2 * steps.lasting_draws >= steps.used) {
      state.due_for_a_move =
          steps.stuck_error() >
          stuck_shortfall * std::max(steps.chance_error(), aim_of_the_draws * tolerance_);
      if (state.due_for_a_move) return;
      steps.turn();
    }
    const auto first = tally(state, steps.g, steps.half_batch());
    const auto second = tally(state, steps.g, steps.half_batch());
    steps.absorb(first, second, arrivals_->wanted(steps.g), sample_->problem());
  }

  void move_broadly(State& state) {
    auto& steps = state.steps;
    const auto move = sample_->move_for(steps.lasting, arrivals_->wanted(steps.g));
    steps.g = plus(steps.g, 1, move);
    steps.mean = plus(steps.mean, 1, move);
    steps.turn();
    state.due_for_a_move = false;
  }

  bool is_due_for_a_check(const State& state) const {
    return state.steps.chance_error() <= aim_of_the_draws * tolerance_ &&
           static_cast<double>(state.steps.averaged) >= state.next_check;
  }

  void check(State& state) {
    auto& steps = state.steps;
    const auto learnt = static_cast<double>(steps.averaged);
    const auto fold =
        std::max<Index>({least_fold, std::llround(part_of_a_check * learnt / FreshCheck::folds),
                         state.check.draws() / FreshCheck::folds / 2});
    std::vector<Arrivals::Tally> tallies(FreshCheck::folds);
    for (auto& each : tallies) each = tally(state, steps.mean, fold);
    state.check.add(tallies, fold);
    const auto found = state.found = state.check.finding(steps.lasting);
    state.ended = found.at_most <= tolerance_;
    const bool undecided = found.error < tolerance_ * (1 + aim_of_the_draws) / 2 &&
                           static_cast<double>(state.check.draws()) < longest_check * learnt;
    if (state.ended || undecided) return;

    if (found.at_most < least_fall_of_error * state.least_error) {
      state.least_error = found.at_most;
      state.draws_at_least_error = steps.used;
    }
    state.ended = static_cast<double>(steps.used) >
                  draws_to_stall * static_cast<double>(state.draws_at_least_error);
    if (state.ended) return;
    state.check = {};
    state.next_check =
        learnt * std::clamp(std::pow(found.error / (aim_of_the_draws * tolerance_), 2),
                            least_growth_of_draws, most_growth_of_draws);
  }

  double value() const {
    double sum = state_.check.worth();
    const auto penalty = sample_->problem().at(0).target();
    for (std::size_t j = 0; j < target_.size(); ++j)
      sum += penalty.worth(state_.steps.mean[j], target_.weights[j]);
    return sum;
  }

  Progress progress() const {
    const auto& steps = state_.steps;
    const double needed =
        std::max(state_.next_check, steps.noise / std::pow(aim_of_the_draws * tolerance_, 2));
    Progress now{.phase = "drawing", .samples = state_.drawn, .atoms = digest_.size};
    if (needed > 0) now.fraction = std::min(1.0, static_cast<double>(steps.averaged) / needed);
    if (state_.check.draws() == 0) return now;
    now.value = value();
    now.marginal_error = state_.found.error;
    return now;
  }

  Runtime& runtime_;
  Sampler& source_;
  Stream& stream_;
  Options options_;
  double tolerance_;
  Summary summary_;
  // These are made once the target is read.
  Digest digest_;
  Measure target_;  ///< of all ranks
  std::optional<SampleProblem> sample_;
  std::optional<Arrivals> arrivals_;
  State state_;
};

Result Endless::result() {
  const auto& comm = runtime_.comm;
  const auto& problem = sample_->problem();
  const auto& target = *digest_.atoms;
  const auto first = state_.steps.mean.begin() + comm.sum_before(static_cast<Index>(target.size()));
  SemiDual dual(runtime_, sample_->draws(), target, problem);
  dual.allowed_rounding = share_for_a_tally * tolerance_ * problem.eps;
  Iterate iterate{.eps = problem.eps,
                  .g = {first, first + static_cast<Index>(target.size())},
                  .value = value()};
  iterate.at_source = dual.over_target(iterate.g, problem.eps, dual.source.points);

  Result result{.options = options_};
  std::tie(result.source, result.target) =
      solved_atoms(comm, problem, dual.source, target, iterate);
  stream_.resolve_rows(result.target.rows);
  auto& report = result.report;
  report.value = iterate.value;
  report.sampling_error = state_.check.standard_error_of_worth();
  report.transport_cost = dual.transport_cost(iterate);
  report.marginal_error = state_.found.error;
  report.fresh_draws = state_.check.draws();
  report.converged = state_.found.at_most <= tolerance_;
  report.stop_reason = name_of(report.converged ? StopReason::converged : StopReason::stalled);
  if (!report.converged) {
    report.advice = fmt::format(
        "more draws no longer lower the marginal error, which may be {:.2g}: raise --plan-tol or "
        "--eps",
        state_.found.at_most);
  }
  report.eps = problem.eps;
  report.dimension = target.dimension();
  report.source = {.points = state_.drawn,
                   .atoms = sample_->size(),
                   .effective_points = static_cast<double>(state_.drawn)};
  report.target = {stream_.points_read(), digest_.size, stream_.points_skipped(), stream_.columns(),
                   digest_.effective_points};
  return result;
}

}  // namespace

std::unique_ptr<Solver> make_endless(Sampler& source, Stream& target, const Options& options,
                                     Runtime& runtime) {
  return std::make_unique<Endless>(source, target, options, runtime);
}

}  // namespace cosink
