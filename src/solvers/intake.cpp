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

std::optional<double> plan_tolerance(const Options& options) { return options.plan_tol; }

bool keeps_every_point(const Options& options) {
  return options.method == Method::sinkhorn || (plan_tolerance(options) && !options.atoms);
}

Summary summary_for(const Options& options, Side side, std::size_t dimension) {
  const auto atoms =
      keeps_every_point(options) ? std::nullopt : std::optional(summary_atoms(options, dimension));
  return {dimension, atoms, subseed(options.seed, static_cast<std::uint64_t>(side))};
}

void refuse_excess(const Options& options, const std::string& input, Index points) {
  if (options.method != Method::sinkhorn || !options.atoms || points <= *options.atoms) return;
  throw InputError(
      fmt::format("--method sinkhorn keeps every point, and {} has more than --atoms {}: raise "
                  "it, or use the default method",
                  input, *options.atoms));
}

}  // namespace cosink
