#include "softmin/gpu/resident_pool.hpp"

#include <algorithm>
#include <limits>

#include "cosink/errors.hpp"
#include "softmin/gpu/transposed.hpp"

namespace cosink::gpu {
namespace {

SegmentAdder adder_by_column(Workspace& work, const PoolRows& rows) {
  if (rows.columns.size() > std::numeric_limits<std::uint32_t>::max())
    throw Error("one GPU cannot hold 2^32 pairs: lower --atoms, or use more GPUs");
  Transposed transposed(rows.columns, rows.column_count);
  return {work, std::move(transposed.starts), transposed.entries};
}

}  // namespace

ResidentPool::ResidentPool(std::shared_ptr<Workspace> workspace, const PoolRows& rows)
    : work_(std::move(workspace)),
      column_count_(rows.column_count),
      pair_count_(rows.columns.size()),
      by_column_(adder_by_column(*work_, rows)) {
  const auto count = rows.starts.size() - 1;
  job_ = {.rows = count,
          .starts = work_->send(starts_, rows.starts),
          .columns = work_->send(columns_, rows.columns),
          .scores = work_->send(scores_, rows.scores),
          .log_sums = work_->room<double>(log_sums_, count),
          .flows = work_->room<double>(flows_, pair_count_),
          .kept = work_->room<float>(kept_, pair_count_),
          .hubs = work_->room<std::uint32_t>(hubs_, count),
          .kept_masses = work_->room<double>(kept_masses_, count),
          .scales = work_->room<double>(scales_, count)};
}

const double* ResidentPool::Masses::holding(Workspace& work, std::span<const double> values) {
  if (!std::equal(values.begin(), values.end(), sent.begin(), sent.end())) {
    work.send(device, values);
    sent.assign(values.begin(), values.end());
  }
  return device.as<double>();
}

void ResidentPool::pass(RowPass::Step step) {
  job_.step = step;
  if (job_.rows > 0) work_->queue->launch(job_, 0);
}

double* ResidentPool::summed_by_column(RowPass::Step step) {
  pass(step);
  return by_column_(job_.flows);
}

std::vector<double> ResidentPool::share_out(std::span<const double> move) {
  job_.values = work_->send(move_, move);
  pass(RowPass::Step::shares);
  return work_->fetch(job_.log_sums, job_.rows);
}

std::vector<double> ResidentPool::received(std::span<const double> row_masses) {
  job_.masses = row_masses_.holding(*work_, row_masses);
  return work_->fetch(summed_by_column(RowPass::Step::masses), column_count_);
}

std::vector<double> ResidentPool::received(std::span<const double> row_masses,
                                           std::span<const double> column_masses, double floor) {
  job_.masses = row_masses_.holding(*work_, row_masses);
  job_.values = column_masses_.holding(*work_, column_masses);
  job_.floor = floor;
  return work_->fetch(summed_by_column(RowPass::Step::curve), column_count_);
}

std::vector<float> ResidentPool::kept_shares() { return work_->fetch(job_.kept, pair_count_); }

std::vector<double> ResidentPool::diagonal() {
  return work_->fetch(summed_by_column(RowPass::Step::diagonal), column_count_);
}

double* ResidentPool::times(const double* values) {
  job_.values = values;
  return summed_by_column(RowPass::Step::times);
}

}  // namespace cosink::gpu
