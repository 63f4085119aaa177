/// How much of an input `corrective` and `sinkhorn` keep.
#pragma once

#include <string>

#include "compress/summary.hpp"
#include "cosink/options.hpp"

namespace cosink {

/// The atoms that a summary keeps: `--atoms`, or what fits in a few hundred megabytes.
Index summary_atoms(const Options& options, std::size_t dimension);

/// `--plan-tol`, which `--plan` implies.
std::optional<double> plan_tolerance(const Options& options);
/// The option that cannot work with a summary, or null.
const char* needs_every_point(const Options& options);
/// True with such an option, and for a plan's tolerance unless the atoms have a limit.
bool keeps_every_point(const Options& options);

/// An empty summary.
Summary summary_for(const Options& options, Side side, std::size_t dimension);

/// Throws if the run would have to keep more points of `input` than `--atoms` allows.
void refuse_excess(const Options& options, const std::string& input, Index points);

}  // namespace cosink
