#include "solvers/intake.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/random.hpp"
#include "cosink/errors.hpp"

namespace cosink {

Index summary_atoms(const Options& options, std::size_t dimension) {
  return options.atoms.value_or(
      std::clamp<Index>((Index{1} << 23) / static_cast<Index>(dimension + 2), 1 << 12, 1 << 17));
}

std::optional<double> plan_tolerance(const Options& options) {
  constexpr double of_a_written_plan = 1e-3;
  return options.plan.empty() || options.eps == 0 ? options.plan_tol
                                                  : options.plan_tol.value_or(of_a_written_plan);
}

const char* needs_every_point(const Options& options) {
  if (options.method == Method::sinkhorn) return "--method sinkhorn";
  if (options.eps == 0) return "--eps 0";
  return options.plan.empty() ? nullptr : "--plan";
}

bool keeps_every_point(const Options& options) {
  return needs_every_point(options) != nullptr || (options.plan_tol && !options.atoms);
}

Summary summary_for(const Options& options, Side side, std::size_t dimension) {
  const auto atoms =
      keeps_every_point(options) ? std::nullopt : std::optional(summary_atoms(options, dimension));
  return {dimension, atoms, subseed(options.seed, static_cast<std::uint64_t>(side))};
}

void refuse_excess(const Options& options, const std::string& input, Index points) {
  const char* cause = needs_every_point(options);
  if (cause == nullptr || !options.atoms || points <= *options.atoms) return;
  throw InputError(fmt::format(
      "{} keeps every point, and {} has more than --atoms {}: raise it{}", cause, input,
      *options.atoms, options.method == Method::sinkhorn ? ", or use the default method" : ""));
}

}  // namespace cosink
