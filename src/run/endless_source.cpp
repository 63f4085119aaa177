#include "run/endless_source.hpp"

#include <fmt/format.h>

#include <array>
#include <utility>

#include "cosink/errors.hpp"
#include "geometry/units.hpp"
#include "solvers/analysis.hpp"
#include "sources/limits.hpp"

namespace cosink {

bool draws_without_end(const Input& source, const Input& target, const Options& options) {
  return std::holds_alternative<Mixture>(source) && !std::holds_alternative<Mixture>(target) &&
         options.plan_tol && !options.samples;
}

void check_endless(const Options& options, bool has_start) {
  const std::array need_rows{std::pair{"--eps 0", options.eps == 0},
                             std::pair{"--plan", !options.plan.empty()},
                             std::pair{"--method sinkhorn", options.method == Method::sinkhorn},
                             std::pair{"the divergence", wants_divergence(options)},
                             std::pair{"--scale std", wants_deviations(options)},
                             std::pair{"--keep-mass", options.keep_mass},
                             std::pair{"--atoms", options.atoms.has_value()},
                             std::pair{"--init", has_start}};
  for (const auto& [name, given] : need_rows) {
    if (!given) continue;
    throw InputError(fmt::format(
        "{} needs a finite source: say how many points to draw, as in --samples 1e6", name));
  }
}

/// A sampler draws past `samples`, and so does not count as a long input.
EndlessInputs open_endless(const Input& source, const Input& target, Options options,
                           Runtime& runtime) {
  options.samples = sources::unlimited;
  auto streams = open_streams(source, target, options, runtime);
  options.samples = 1;
  return {open_samplers(source, source, options, runtime).source, std::move(streams.target)};
}

}  // namespace cosink
