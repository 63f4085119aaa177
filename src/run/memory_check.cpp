#include "run/memory_check.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "solvers/intake.hpp"

namespace cosink {
namespace {

/// The points that an input will give, as far as is known so far.
double points_expected(const Stream& input, const Options& options) {
  const bool drawn = options.method == Method::online || options.method == Method::compressed;
  if (drawn && options.samples) return static_cast<double>(*options.samples);
  if (const auto length = input.length()) return static_cast<double>(*length);
  const auto read = static_cast<double>(input.points_read());
  const double fraction = input.fraction_read().value_or(0);
  return fraction > 0 ? read / fraction : read;
}

/// For one side on all ranks. It errs low, since a run that could fit must not be refused.
double bytes_needed(const Stream& input, const Options& options) {
  const double points = points_expected(input, options);
  const double per_point = 8 * (static_cast<double>(input.dimension()) + 2);
  const double per_atom = per_point + 8 * 30;
  if (keeps_every_point(options)) return points * per_atom;
  if (options.method == Method::online) return points * per_point;
  const auto atoms = static_cast<double>(options.atoms.value_or(0));
  if (options.method == Method::compressed) return 0;
  return std::min(points, 5 * atoms) * per_point;
}

const char* smaller_setting(const Options& options) {
  if (options.method == Method::corrective)
    return keeps_every_point(options) ? "give --atoms, since a plan otherwise holds every point"
                                      : "lower --atoms";
  return "lower --samples, use --method corrective, whose memory is bounded by --atoms";
}

}  // namespace

void MemoryCheck::operator()() {
  const double needed =
      (bytes_needed(source_, options_) + bytes_needed(target_, options_)) / comm_.size();
  constexpr double always_fits = 32e6;  // Spares a small run the reading of the limits.
  if (needed < always_fits) return;
  if (!limit_) limit_ = memory_limit(comm_);
  if (needed <= limit_->bytes) return;
  throw InputError(fmt::format(
      "this run needs at least {:.3g} GB of memory{}, and {} allows {:.3g} GB; {}, or run on more "
      "nodes",
      needed / 1e9, comm_.size() > 1 ? " a rank" : "", limit_->cause, limit_->bytes / 1e9,
      smaller_setting(options_)));
}

}  // namespace cosink
