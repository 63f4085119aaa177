#pragma once

#include "core/result.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Those that were read or skipped.
Index rows_of_input(const Report& report, Side side);
/// Throws an InputError unless the result's plan is accurate, and has this side's rows as atoms.
void check_plan_has_rows(const Result& result, Side side);

/// Collective. This rank's even share of the rows of what `Solution::coupling` promises. Throws an
/// InputError for a result that has no plan between its inputs' rows, or one too dense to hold.
Coupling band_of_coupling(Runtime& runtime, const Result& result);

/// Collective. This rank's shard of the whole coupling's `starts`.
std::vector<Index> starts_in_the_whole(const Communicator& comm, const Coupling& band);
/// Collective. All ranks' bands, on each.
Coupling stacked(const Communicator& comm, Coupling band);

}  // namespace cosink
