/// The passes over a pool: a thread a row, and then sums by column. All in double precision.
#pragma once

#include "softmin/kernels/arithmetic.hpp"

namespace cosink::gpu {

/// One row's pairs.
struct PoolRow {
  const RowPass& job;
  std::size_t row;
  std::uint32_t first;
  std::uint32_t end;

  COSINK_DEVICE void find_shares() const {
    double best = -HUGE_VAL;
    for (auto p = first; p < end; ++p) {
      job.flows[p] = job.scores[p] + job.values[job.columns[p]];
      best = larger(best, job.flows[p]);
    }
    double sum = 0;
    for (auto p = first; p < end; ++p) sum += job.flows[p] = std::exp(job.flows[p] - best);
    const double scale = 1 / sum;
    for (auto p = first; p < end; ++p) job.flows[p] *= scale;
    job.log_sums[row] = best + std::log(sum);
  }

  COSINK_DEVICE void weigh() const {
    for (auto p = first; p < end; ++p) job.flows[p] *= job.masses[row];
  }

  COSINK_DEVICE void keep_shares() const {
    const double floor_by_mass = job.floor / job.masses[row];
    auto hub = first;
    double sum = 0;
    int count = 0;
    for (auto p = first; p < end; ++p) {
      const double share = job.flows[p];
      const bool counts = share > job.floor || share > floor_by_mass * job.values[job.columns[p]];
      job.kept[p] = counts ? static_cast<float>(share) : 0;
      sum += job.kept[p];
      count += job.kept[p] > 0 ? 1 : 0;
      hub = job.kept[p] > job.kept[hub] ? p : hub;
    }
    job.hubs[row] = hub;
    job.kept_masses[row] = job.masses[row];
    job.scales[row] = count > 1 ? 1 / sum : 0;
  }

  COSINK_DEVICE void find_diagonal() const {
    const auto hub = job.hubs[row];
    const double mass = job.kept_masses[row];
    const double scale = job.scales[row];
    double others = 0;
    for (auto p = first; p < end; ++p) {
      others += p == hub ? 0 : job.kept[p];
      job.flows[p] = mass * job.kept[p] * (1 - job.kept[p] * scale);
    }
    job.flows[hub] = mass * job.kept[hub] * others * scale;
  }

  /// Offsets from the largest partner keep the digits of a row that has little else.
  COSINK_DEVICE void multiply() const {
    const double origin = job.values[job.columns[job.hubs[row]]];
    double offset = 0;
    for (auto p = first; p < end; ++p) {
      job.flows[p] = job.kept[p] > 0 ? job.values[job.columns[p]] - origin : 0;
      offset += job.kept[p] * job.flows[p];
    }
    offset *= job.scales[row];
    const double mass = job.kept_masses[row];
    for (auto p = first; p < end; ++p) job.flows[p] = mass * job.kept[p] * (job.flows[p] - offset);
  }
};

COSINK_DEVICE std::size_t entries(const RowPass& job) { return job.rows; }

COSINK_DEVICE void compute_entry(const RowPass& job, std::size_t row) {
  using Step = RowPass::Step;
  const PoolRow pairs{job, row, job.starts[row], job.starts[row + 1]};
  if (job.step == Step::shares) return pairs.find_shares();
  if (job.step == Step::curve) pairs.keep_shares();
  if (job.step == Step::curve || job.step == Step::masses) return pairs.weigh();
  if (job.scales[row] == 0) {
    for (auto p = pairs.first; p < pairs.end; ++p) job.flows[p] = 0;
  } else if (job.step == Step::diagonal) {
    pairs.find_diagonal();
  } else {
    pairs.multiply();
  }
}

COSINK_DEVICE std::size_t entries(const SegmentSums& job) { return job.segments; }

COSINK_DEVICE void compute_entry(const SegmentSums& job, std::size_t segment) {
  double sum = 0;
  for (auto k = job.starts[segment]; k < job.starts[segment + 1]; ++k)
    sum += job.terms[job.places != nullptr ? job.places[k] : k];
  job.sums[segment] = sum;
}

}  // namespace cosink::gpu
