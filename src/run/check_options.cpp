#include "run/check_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string_view>
#include <type_traits>

#include "core/names.hpp"
#include "core/option_fields.hpp"
#include "cosink/errors.hpp"
#include "run/plan_file.hpp"
#include "solvers/analysis.hpp"
#include "solvers/intake.hpp"

namespace cosink {
namespace {

[[noreturn]] void refuse_option(const OptionField& about, auto value, std::string_view wanted) {
  throw InputError(fmt::format("--{} {}: it must be {}", with_dashes(about.name), value, wanted));
}

void check_count(const OptionField& about, Index count, Index most) {
  if (count < 1) refuse_option(about, count, "at least 1");
  if (count > most) refuse_option(about, count, fmt::format("at most {}", most));
}

struct CheckRange {
  void operator()(const OptionField& about, double x) const {
    if (about.bound == Bound::finite && !std::isfinite(x))
      refuse_option(about, x, "a finite number");
    if (about.bound == Bound::positive && !(std::isnormal(x) && x > 0))
      refuse_option(about, x, "a finite number above 0");
    if (about.bound == Bound::not_negative && !(x >= 0)) refuse_option(about, x, "0 or more");
  }
  void operator()(const OptionField& about, Index count) const {
    constexpr Index exact_as_double = Index{1} << 53;
    check_count(about, count, exact_as_double);
  }
  void operator()(const OptionField& about, int threads) const {
    constexpr Index most_threads = 4096;
    check_count(about, threads, most_threads);
  }
  void operator()(const OptionField& about, const std::vector<double>& list) const {
    for (const double x : list) {
      if (!std::isfinite(x)) refuse_option(about, x, "a finite number");
      (*this)(about, x);
    }
  }
  void operator()(const OptionField& about, const ColumnScale& scale) const {
    const auto* word = std::get_if<std::string>(&scale);
    if (word == nullptr) return (*this)(about, std::get<std::vector<double>>(scale));
    if (*word != "std") refuse_option(about, *word, "std, or numbers such as 1,1,250");
  }
  template <class Field>
  void operator()(const OptionField& about, const std::optional<Field>& field) const {
    if (field) (*this)(about, *field);
  }
  void operator()(const OptionField& /*about*/, const auto& /*field*/) const {}
};

/// The name of an option that makes the problem unbalanced, or null.
const char* given_rho(const Options& options) {
  if (options.rho) return "--rho";
  if (options.source_rho) return "--source-rho";
  return options.target_rho ? "--target-rho" : nullptr;
}

bool runs_in_batches(const Options& options) {
  return options.method == Method::online || options.method == Method::compressed;
}

void check_masses(const Options& options) {
  const char* rho = given_rho(options);
  if (rho != nullptr && runs_in_batches(options)) {
    throw InputError(fmt::format("{}: --method {} is balanced; use corrective or sinkhorn", rho,
                                 name_of(options.method)));
  }
  if (options.keep_mass && rho == nullptr) {
    throw InputError(
        "--keep-mass: balanced transport needs equal masses; add --rho, --source-rho or "
        "--target-rho");
  }
  if (wants_divergence(options) && rho_of(options, Side::source) != rho_of(options, Side::target)) {
    throw InputError(
        "the divergence treats both sides alike, so it needs one --rho for both; with "
        "--source-rho or --target-rho, ask for the value alone");
  }
  if (options.keep_mass && options.significance) {
    throw InputError(
        "--significance deals rows between the sides, which needs equal masses; drop --keep-mass");
  }
}

void check_eps(const Options& options, double eps, bool in_batches) {
  if (eps != 0 && !std::isnormal(eps))
    throw InputError(
        fmt::format("--eps {}: it must be a finite number above 0, or 0 for exact transport", eps));
  if (eps != 0) return;
  if (const char* rho = given_rho(options))
    throw InputError(
        fmt::format("--eps 0 is for balanced problems: drop {}, or give an eps above 0", rho));
  if (in_batches)
    throw InputError(fmt::format("--eps 0: --method {} needs an eps above 0; use corrective",
                                 name_of(options.method)));
  if (wants_divergence(options))
    throw InputError(
        "--eps 0: the divergence is then the value itself; drop --divergence and its kin, or give "
        "an eps above 0");
}

}  // namespace

void check_warm_start(const Options& options) {
  if (runs_in_batches(options)) {
    throw InputError(fmt::format(
        "--init: --method {} starts from its own first batch; use corrective or sinkhorn",
        name_of(options.method)));
  }
  if (options.eps == 0)
    throw InputError("--init: --eps 0 starts from its own coarse levels; give an eps above 0");
}

void check_options(const Compute& compute) { check_options(Options{.compute = compute}); }

void check_options(const Options& options) {
  list_options(options, CheckRange{});
  const bool in_batches = runs_in_batches(options);
  check_masses(options);
  if (!options.init.empty()) check_warm_start(options);
  if (options.cost == Cost::cosine &&
      std::ranges::any_of(options.period, [](double length) { return length > 0; }))
    throw InputError(
        "--cost cosine compares directions, which a periodic box has not; drop --period");
  if (plan_tolerance(options) && in_batches) {
    throw InputError(
        fmt::format("{}: --method {} does not measure its plan; use corrective or sinkhorn",
                    options.plan.empty() ? "--plan-tol" : "--plan", name_of(options.method)));
  }
  if (options.eps) check_eps(options, *options.eps, in_batches);
  if (!options.plan.empty()) check_plan_name(options.plan);
  if (options.eps && options.relative_eps)
    throw InputError("--eps and --relative-eps both set eps; give one of them");
  if (options.max_time && options.checkpoint.empty())
    throw InputError("--max-time would stop the run and lose its work; add --checkpoint FILE.h5");
}

void check_options_for(std::string_view job, const Options& options, const OptionNames& served) {
  const Options defaults;
  list_options(options, [&](const OptionField& about, const auto& given) {
    if (about.topic == Topic::hardware || about.topic == Topic::precision ||
        std::ranges::count(served, about.name) > 0)
      return;
    list_options(defaults, [&](const OptionField& same, const auto& usual) {
      if constexpr (std::is_same_v<decltype(given), decltype(usual)>) {
        if (same.name != about.name || given == usual) return;
        throw InputError(fmt::format("--{} is an option of solve, and {} cannot use it",
                                     with_dashes(about.name), job));
      }
    });
  });
  if (options.eps == 0) throw InputError(fmt::format("--eps 0: {} needs an eps above 0", job));
  check_options(options);
}

std::vector<std::string> idle_options(const Options& options) {
  const Options defaults;
  const bool compressed = options.method == Method::compressed;
  const bool in_batches = compressed || options.method == Method::online;
  std::vector<std::string> notices;
  const auto note = [&](std::string_view option, bool set, bool used, std::string_view needs) {
    if (set && !used) notices.push_back(fmt::format("{} has no effect without {}", option, needs));
  };
  constexpr std::string_view batches = "--method online or compressed";
  note("--compress", options.compress != defaults.compress, compressed, "--method compressed");
  note("--fit", options.fit != defaults.fit, compressed && options.compress == Compression::fourier,
       "--method compressed --compress fourier");
  note("--zeta", options.zeta.has_value(), compressed, "--method compressed");
  note("--batch-exponent", options.batch_exponent.has_value(), in_batches, batches);
  note("--step-exponent", options.step_exponent.has_value(), in_batches, batches);
  note("--as-published", options.as_published, in_batches, batches);
  note("--atoms", options.atoms.has_value(), options.method != Method::online,
       "--method compressed");
  note("--checkpoint-every", options.checkpoint_every != defaults.checkpoint_every,
       !options.checkpoint.empty(), "--checkpoint");
  return notices;
}

}  // namespace cosink
