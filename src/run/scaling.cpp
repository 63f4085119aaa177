#include "run/scaling.hpp"

#include "geometry/units.hpp"
#include "run/run_identity.hpp"
#include "sources/deviations.hpp"
#include "storage/checkpoint.hpp"

namespace cosink {

Options with_scale_settled(const Input& source, const Input& target, Options options,
                           const Context& context, Runtime& runtime) {
  if (!wants_deviations(options)) return options;
  std::vector<double> scale;
  if (!options.checkpoint.empty()) {
    Checkpoint(options.checkpoint, runtime.comm)
        .load([&](const Attributes& saved, Archive&) { scale = RunIdentity::scale_in(saved); },
              runtime.notice);
  }
  const auto on_round = [&](std::optional<double> fraction) {
    runtime.comm.together([&] {
      if (context.on_progress && runtime.comm.rank() == 0)
        context.on_progress({.phase = "scaling", .fraction = fraction});
    });
    runtime.poll();
  };
  if (scale.empty()) scale = deviations_of(source, target, options, runtime, on_round);
  options.scale = scale;
  return options;
}

void enter_scale(Result& result, const Units& units) {
  result.options.scale = units.scale();
  if (!units.scale().empty()) result.report.scale = units.scale();
}

}  // namespace cosink
