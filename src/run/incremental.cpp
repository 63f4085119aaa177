#include "cosink/incremental.hpp"

#include <fmt/format.h>

#include <array>
#include <chrono>
#include <utility>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "run/check_options.hpp"
#include "run/ledger.hpp"
#include "run/scaling.hpp"
#include "run/solution_state.hpp"
#include "solvers/analysis.hpp"
#include "solvers/intake.hpp"
#include "sources/feed.hpp"

namespace cosink {
namespace {

using Arrival = std::pair<Side, const Array&>;

Options checked_for_batches(const Options& options) {
  const std::array of_whole_runs{std::pair{"--samples", options.samples.has_value()},
                                 std::pair{"--max-time", options.max_time.has_value()},
                                 std::pair{"--out", !options.out.empty()},
                                 std::pair{"--init", !options.init.empty()},
                                 std::pair{"--plan", !options.plan.empty()},
                                 std::pair{"--history", !options.history.empty()},
                                 std::pair{"--checkpoint", !options.checkpoint.empty()}};
  for (const auto& [name, given] : of_whole_runs)
    if (given) throw InputError(fmt::format("{} belongs to a whole run: use solve", name));
  if (options.method != Method::corrective && options.method != Method::sinkhorn) {
    throw InputError(fmt::format("--method {} draws its own batches: pass a stream to solve",
                                 name_of(options.method)));
  }
  check_options(options);
  if (wants_deviations(options))
    throw InputError("--scale std needs all points before the first is added: give numbers");
  return options;
}

}  // namespace

struct Incremental::State {
  using Clock = std::chrono::steady_clock;

  Options options;
  std::shared_ptr<Runtime> runtime;
  sources::Feed feed{options};
  std::array<std::optional<Summary>, 2> summaries;
  std::optional<SharedCells> cells;  ///< for a divergence
  Clock::duration busy{};

  State(const Options& options, const Context& context)
      : options(options), runtime(std::make_shared<Runtime>(options.compute, context)) {}

  void add(std::initializer_list<Arrival> arrivals) {
    const auto start = Clock::now();
    const ThreadScope threads(runtime->threads);
    // A summary cannot give points back, so all are checked before any goes in.
    auto trial = feed;
    for (const auto& [side, batch] : arrivals) {
      trial.read(side, batch, *runtime, [](const Measure&) {});
      refuse_excess(options, fmt::format("the {}", name_of(side)), trial.report(side).points);
    }

    for (const auto& arrival : arrivals) {
      auto& summary = summaries.at(static_cast<std::size_t>(arrival.first));
      feed.read(arrival.first, arrival.second, *runtime, [&](const Measure& block) {
        const auto scope = runtime->comm.meter().time(&Timings::compression);
        if (!summary) summary = summary_for(options, arrival.first, block.dimension());
        summary->add(block, runtime->comm);
        if (!wants_divergence(options)) return;
        if (!cells) cells = shared_cells_for(options, block.dimension());
        cells->add(arrival.first, block, runtime->comm);
      });
    }
    busy += Clock::now() - start;
  }

  Digest digest(Side side) const {
    const auto& summary = summaries.at(static_cast<std::size_t>(side));
    if (!summary || feed.report(side).points == 0)
      throw InputError(fmt::format("the {} has no points yet", name_of(side)));
    return summary->digest(runtime->comm);
  }

  Result estimate() {
    const auto start = Clock::now();
    const ThreadScope threads(runtime->threads);
    auto source = digest(Side::source);
    auto target = digest(Side::target);
    Analysis analysis(*runtime, std::move(source), std::move(target), cells ? &*cells : nullptr,
                      options);
    while (!analysis.done()) {
      analysis.advance();
      runtime->poll();
    }
    auto result = analysis.result();
    for (const auto side : {Side::source, Side::target}) {
      auto& report = side == Side::source ? result.report.source : result.report.target;
      const auto solved = std::exchange(report, feed.report(side));
      report.atoms = solved.atoms;
      report.mass = solved.mass;
    }
    enter_scale(result, Units(options, result.report.dimension));
    busy += Clock::now() - start;
    const double seconds = runtime->comm.max(std::chrono::duration<double>(busy).count());
    Ledger{}.plus(seconds, runtime->comm).enter(result.report, *runtime);
    return result;
  }
};

Incremental::Incremental(const Options& options, const Context& context)
    : state_(std::make_unique<State>(checked_for_batches(options), context)) {}
Incremental::Incremental(Incremental&&) noexcept = default;
Incremental& Incremental::operator=(Incremental&&) noexcept = default;
Incremental::~Incremental() = default;

void Incremental::add(Side side, const Array& batch) { state_->add({{side, batch}}); }

void Incremental::add(const Array& source, const Array& target) {
  state_->add({{Side::source, source}, {Side::target, target}});
}

Solution Incremental::estimate() {
  return Solution(std::make_shared<Solution::State>(
      Solution::State{.runtime = state_->runtime, .result = state_->estimate()}));
}

}  // namespace cosink
