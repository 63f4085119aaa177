/// The steps of conjugate gradients on vectors, and the triangular solves that precondition it.
#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

COSINK_DEVICE std::size_t entries(const VectorStep& job) { return job.threads; }

COSINK_DEVICE void compute_entry(const VectorStep& job, std::size_t thread) {
  using Step = VectorStep::Step;
  double first = 0;
  double second = 0;
  for (auto j = thread; j < job.count; j += job.threads) {
    switch (job.step) {
      case Step::start:
        job.solution[j] = job.search[j] = 0;
        break;
      case Step::image:
        job.image[j] = job.factor * job.image[j] + job.ground[j] * job.search[j];
        first += job.search[j] * job.image[j];
        break;
      case Step::advance:
        job.solution[j] += job.factor * job.search[j];
        job.residual[j] -= job.factor * job.image[j];
        break;
      case Step::measure:
        if (job.diagonal != nullptr) job.next[j] = job.residual[j] / job.diagonal[j];
        first += job.residual[j] * job.next[j];
        second += job.residual[j] * (job.residual[j] / job.wanted[j]);
        break;
      case Step::turn:
        job.search[j] = job.next[j] + job.factor * job.search[j];
        break;
    }
  }
  job.sums[thread] = first;
  job.sums[job.threads + thread] = second;
}

COSINK_DEVICE std::size_t entries(const Transfer& job) { return job.count; }

COSINK_DEVICE void compute_entry(const Transfer& job, std::size_t k) {
  const double value = job.from[job.from_places != nullptr ? job.from_places[k] : k];
  double& to = job.to[job.to_places != nullptr ? job.to_places[k] : k];
  to = job.adds ? to + value : value;
}

COSINK_DEVICE void settle_node(const Wave& job, std::uint32_t node) {
  double value = job.values[node];
  if (job.outlets != nullptr) value = job.outlets[node] > 0 ? value / job.outlets[node] : 0;
  for (auto k = job.starts[node]; k < job.starts[node + 1]; ++k)
    value += job.weights[k] * job.values[job.others[k]];
  job.values[node] = value;
}

COSINK_DEVICE std::size_t entries(const Wave& job) { return job.end - job.first; }

COSINK_DEVICE void compute_entry(const Wave& job, std::size_t entry) {
  settle_node(job, job.nodes[job.first + entry]);
}

struct WavesInABlock {
  static constexpr const char* label = "cosink::narrow_waves";
  /// Only a kernel with shared memory may use the barrier.
  struct Shared {
    char unused;
  };

  NarrowWaves job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& /*unused*/) const {
    for (int wave = 0; wave < job.count; ++wave) {
      for (auto k = job.bounds[wave] + block.thread(); k < job.bounds[wave + 1];
           k += block.threads())
        settle_node(job.wave, job.wave.nodes[k]);
      block.barrier();  // the wave is settled
    }
  }
};

}  // namespace cosink::gpu
