/// From a job to its kernel. A kernel is a plain value with a type `Shared`, for a block's shared
/// memory, and is called by each thread with that and a `Block`, which has index(), thread(),
/// threads() and barrier(). CUDA, Kokkos and the tests' emulation each supply their own `Block`.
#pragma once

#include <type_traits>

#include "softmin/kernels/entrywise.hpp"
#include "softmin/kernels/krylov.hpp"
#include "softmin/kernels/narrow_sweep.hpp"
#include "softmin/kernels/pool_passes.hpp"
#include "softmin/kernels/sifter.hpp"
#include "softmin/kernels/wide_sweep.hpp"

namespace cosink::gpu {

template <class Real, class Rule, class Launch>
void dispatch_by_shape(const Sweep& job, const Launch& launch) {
  const int blocks = job.query_blocks * job.splits * job.passes;
  if (job.factor != Factor::none) return launch(WideSweep<Real, Rule, true>{job}, blocks);
  if (!job.narrow()) return launch(WideSweep<Real, Rule, false>{job}, blocks);
  // Periodic boxes are nearly all of space or of phase space, so they need fewer sizes compiled.
  constexpr int plane = Rule::wraps ? 3 : 2;
  constexpr int middle = Rule::wraps ? narrow_dimensions : 5;
  if (job.dimension <= plane) return launch(NarrowSweep<Real, Rule, plane>{job}, blocks);
  if (job.dimension <= 3) return launch(NarrowSweep<Real, Rule, 3>{job}, blocks);
  if (job.dimension <= middle) return launch(NarrowSweep<Real, Rule, middle>{job}, blocks);
  launch(NarrowSweep<Real, Rule, narrow_dimensions>{job}, blocks);
}

template <class Real, class Rule, class Launch>
void dispatch_by_shape(const Sift& job, const Launch& launch) {
  launch(Sifter<Real, Rule>{job}, job.list.items);
}

template <class Task, class Launch>
void dispatch_by_cost(const Task& task, const Sweep& pairs, const Launch& launch) {
  with_rule(pairs.cost, pairs.wraps, [&](auto rule) {
    if (pairs.single) return dispatch_by_shape<float, decltype(rule)>(task, launch);
    dispatch_by_shape<double, decltype(rule)>(task, launch);
  });
}

/// Calls `launch(kernel, blocks)`, for blocks of `threads` threads. The job must not be empty.
template <class Launch>
void dispatch(const Job& job, int threads, const Launch& launch) {
  const auto run = [&](const auto& task) {
    using Task = std::decay_t<decltype(task)>;
    if constexpr (std::is_same_v<Task, Sweep>) {
      dispatch_by_cost(task, task, launch);
    } else if constexpr (std::is_same_v<Task, Sift>) {
      dispatch_by_cost(task, task.pairs, launch);
    } else if constexpr (std::is_same_v<Task, NarrowWaves>) {
      launch(WavesInABlock{task}, 1);
    } else {
      launch(Entrywise<Task>{task}, static_cast<int>((entries(task) + threads - 1) / threads));
    }
  };
  std::visit(run, job);
}

}  // namespace cosink::gpu
