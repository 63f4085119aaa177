#pragma once

#include "cosink/context.hpp"
#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "cosink/solution.hpp"

namespace cosink {

/// Solves min over couplings π of ∫ C dπ + eps · KL(π | α ⊗ β), with α and β scaled to mass 1
/// unless `Options::keep_mass` is set.
/// Missing `tol` is no exception: see `Report::converged`. Throws `InputError`, `Stopped` or
/// `Error`; bad input and failed writes throw on every rank.
Solution solve(const Input& source, const Input& target, const Options& options = {},
               const Context& context = {});

/// The same, from the potentials of an earlier solution on the same ranks: `Options::init` without
/// a file.
Solution solve_from(const Solution& earlier, const Input& source, const Input& target,
                    const Options& options = {}, const Context& context = {});

}  // namespace cosink
