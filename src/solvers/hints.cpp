#include "solvers/hints.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/names.hpp"
#include "cosink/errors.hpp"
#include "geometry/units.hpp"
#include "solvers/kept_mass.hpp"

namespace cosink {

Hints hints_from(const Result& earlier, const Options& options, std::size_t dimension,
                 const Communicator& comm) {
  const auto& report = earlier.report;
  if (report.dimension != dimension) {
    throw InputError(
        fmt::format("--init: the earlier result has {} coordinates, but the inputs have {}",
                    report.dimension, dimension));
  }
  if (earlier.options.cost != options.cost) {
    throw InputError(fmt::format("--init: the earlier result has the {} cost, and this solve {}",
                                 name_of(earlier.options.cost), name_of(options.cost)));
  }
  const Units before(earlier.options, dimension);
  const Units now(options, dimension);
  const auto hint = [&](const Atoms& atoms, double shift, Index level) {
    auto made = std::make_shared<Hint>(Hint{atoms, report.eps, level});
    for (auto& potential : made->source.potential) potential -= shift;
    before.restore(Quantity::map, made->source.points);
    comm.together([&] { now.apply_scale(made->source.points); });
    now.wrap(made->source.points);
    return made;
  };
  const auto kept = KeptMass::of(report, earlier.options);
  const auto level = std::max(report.source.atoms, report.target.atoms);
  Hints hints{hint(earlier.source, kept.shift(Side::source), level),
              hint(earlier.target, kept.shift(Side::target), level)};
  if (!earlier.debiasing) return hints;
  const auto alone = [&](const Atoms& atoms) {
    const auto own =
        earlier.options.keep_mass
            ? KeptMass(problem_of(earlier.options, dimension, report.eps), atoms.mass, atoms.mass)
            : KeptMass();
    return hint(atoms, own.shifts[0], comm.count(atoms.weights.size()));
  };
  hints.source_alone = alone(earlier.debiasing->source_alone);
  hints.target_alone = alone(earlier.debiasing->target_alone);
  return hints;
}

}  // namespace cosink
