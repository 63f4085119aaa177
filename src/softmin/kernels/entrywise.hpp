/// The kernels that give a thread to each entry of their result. All work in double precision.
#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

COSINK_DEVICE std::size_t entries(const Join& job) {
  return static_cast<std::size_t>(job.query_count) * (1 + job.width);
}

COSINK_DEVICE void compute_entry(const Join& job, std::size_t entry) {
  const auto query = static_cast<int>(entry % job.query_count);
  const auto column = static_cast<int>(entry / job.query_count);
  double max = -DBL_MAX;
  for (int part = 0; part < job.part_count; ++part) {
    // A part without a term has no maximum, only the value that it started from.
    if (part_slot(job, part, 1, query) != 0) max = larger(max, part_slot(job, part, 0, query));
  }
  double terms = 0;
  double factors = 0;
  for (int part = 0; part < job.part_count; ++part) {
    if (part_slot(job, part, 1, query) == 0) continue;
    const double rescale = std::exp2(part_slot(job, part, 0, query) - max);
    terms += rescale * part_slot(job, part, 1, query);
    factors += rescale * part_slot(job, part, 1 + column, query);
  }
  constexpr double ln2 = 0.693147180559945309417;
  double& sum = job.sums[static_cast<std::size_t>(query) * (1 + job.width) + column];
  sum = column == 0 ? terms : job.factor_scale * factors + sum * terms;
  if (column > 0) return;
  const double offset = (job.top - (job.own_terms != nullptr ? job.own_terms[query] : 0)) / job.eps;
  job.max[query] = terms == 0 ? -HUGE_VAL : ln2 * max + offset;
}

COSINK_DEVICE std::size_t entries(const Collapse& job) { return job.query_count; }

COSINK_DEVICE void compute_entry(const Collapse& job, std::size_t query) {
  job.max[query] += std::log(job.sums[query]);
}

COSINK_DEVICE std::size_t entries(const Rescale& job) { return job.query_count * job.columns; }

COSINK_DEVICE void compute_entry(const Rescale& job, std::size_t entry) {
  const double own = job.own_max[entry / job.columns];
  const double common = job.common_max[entry / job.columns];
  if (own != common) job.sums[entry] *= std::exp(own - common);
}

COSINK_DEVICE std::size_t entries(const Moments& job) {
  return job.atom_count * job.frequency_count;
}

COSINK_DEVICE void compute_entry(const Moments& job, std::size_t entry) {
  const auto atom = entry / job.frequency_count;
  const auto frequency = entry % job.frequency_count;
  double phase = 0;
  for (std::size_t k = 0; k < job.dimension; ++k) {
    phase +=
        job.atoms[atom * job.dimension + k] * job.frequencies[k * job.frequency_count + frequency];
  }
  double* row = job.moments + 2 * atom * job.frequency_count;
  row[frequency] = std::cos(phase);
  row[job.frequency_count + frequency] = std::sin(phase);
}

template <class Task>
struct Entrywise {
  static constexpr const char* label = "cosink::entrywise";
  struct Shared {};

  Task job;

  template <class Block>
  COSINK_DEVICE void operator()(const Block& block, Shared& /*unused*/) const {
    const auto entry = static_cast<std::size_t>(block.index()) * block.threads() + block.thread();
    if (entry < entries(job)) compute_entry(job, entry);
  }
};

}  // namespace cosink::gpu
