#include "softmin/gpu/resident_atoms.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <stdexcept>

#include "softmin/agreement.hpp"
#include "softmin/gpu/shapes.hpp"

namespace cosink::gpu {

ResidentAtoms::ResidentAtoms(std::shared_ptr<Workspace> workspace, PointsView atoms,
                             const Metric& cost, bool single, const Peers& row)
    : work_(std::move(workspace)),
      queue_(*work_->queue),
      row_(row),
      link_(queue_.merging(row).link),
      residents_(*work_, atoms, cost, single) {}

void ResidentAtoms::set_heights(std::span<const double> heights, double eps) {
  residents_.set_heights(heights, eps);
}

void ResidentAtoms::hold(PointsView queries) {
  holding_ = !queries.empty();
  residents_.set_queries(queries);
}

Partials ResidentAtoms::reduce(PointsView queries, const Integrand& integrand) {
  const auto count = queries.size();
  const auto columns = 1 + integrand.width(residents_.frame().atoms().dimension());
  if (count == 0) return Partials::none(0, columns - 1);

  if (link_) {
    // A rank that entered NCCL would wait there for one that had failed.
    all_or_none(row_, [&] { sum_own_atoms(queries, integrand); });
    link_->merge({.query_count = count,
                  .columns = columns,
                  .own_max = work_->own_max.as<double>(),
                  .common_max = work_->max.device.as<double>(),
                  .sums = work_->sums.device.as<double>()},
                 row_);
    fetch(0, count, columns, 0);
    queue_.wait();
  } else {
    sum_own_atoms(queries, integrand);
  }
  const auto* max = work_->max.host.as<double>();
  auto* sums = work_->sums.host.as<double>();
  if (columns == 1)
    std::transform(max, max + count, sums, [](double x) { return std::isinf(x) ? 0 : 1; });
  return {{max, max + count}, {columns, {sums, sums + count * columns}}, link_ != nullptr};
}

void ResidentAtoms::sum_own_atoms(PointsView queries, const Integrand& integrand) {
  if (!holding_) residents_.set_queries(queries);
  const auto all = residents_.queries().coordinates();
  const auto part = queries.coordinates();
  if (std::less()(part.data(), all.data()) ||
      std::less()(all.data() + all.size(), part.data() + part.size()))
    throw std::logic_error("a GPU was given other queries than those that it holds");
  const auto held = static_cast<std::size_t>(part.data() - all.data()) / queries.dimension();

  const auto sweep = residents_.send(integrand);
  reserve(sweep, queries.size());
  const auto size = chunk_size(sweep, queue_.capacity());
  for (std::size_t first = 0; first < queries.size(); first += size) {
    start_chunk(sweep, held + first, first, std::min(size, queries.size() - first),
                static_cast<int>(first / size % stream_count));
  }
  queue_.wait();
}

void ResidentAtoms::reserve(const Sweep& sweep, std::size_t queries) {
  work_->max.reserve(queue_, queries * sizeof(double));
  work_->sums.reserve(queue_, queries * (1 + sweep.width) * sizeof(double));
  if (link_) work_->own_max.reserve(queue_, queries * sizeof(double));

  // A short last chunk is split further, so its parts may be the larger.
  const auto capacity = queue_.capacity();
  const auto size = chunk_size(sweep, capacity);
  const auto bytes =
      std::max(part_bytes(shaped(sweep, std::min(size, queries), capacity), capacity),
               part_bytes(shaped(sweep, 1 + (queries - 1) % size, capacity), capacity));
  for (std::size_t stream = 0; stream < stream_count && stream * size < queries; ++stream) {
    work_->parts[stream].reserve(queue_, bytes);
  }
}

/// The chunk starts at `held` among the queries on the device, and at `first` among the results.
void ResidentAtoms::start_chunk(Sweep sweep, std::size_t held, std::size_t first, std::size_t count,
                                int stream) {
  const std::size_t columns = 1 + sweep.width;
  sweep = shaped(residents_.from(sweep, held), count, queue_.capacity());
  sweep.parts = work_->parts[stream].as<double>();
  if (sweep.splits > 0) queue_.launch(sweep, stream);

  if (columns > 1) {
    auto* offsets = work_->sums.host.as<double>() + first * columns;
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t k = 1; k < columns; ++k)
        offsets[i * columns + k] =
            residents_.frame().factor_offset(residents_.queries()[held + i], k - 1);
    }
    work_->sums.upload<double>(queue_, first * columns, count * columns, stream);
  }
  auto join = residents_.join_from(held);
  join.query_count = sweep.query_count;
  join.part_count = part_count(sweep, queue_.capacity());
  join.parts = sweep.parts;
  join.max = (link_ ? work_->own_max : work_->max.device).as<double>() + first;
  join.sums = work_->sums.device.as<double>() + first * columns;
  queue_.launch(join, stream);
  if (!link_) fetch(first, count, columns, stream);
}

void ResidentAtoms::fetch(std::size_t first, std::size_t count, std::size_t columns, int stream) {
  if (columns == 1) {
    queue_.launch(Collapse{count, work_->max.device.as<double>() + first,
                           work_->sums.device.as<double>() + first},
                  stream);
  } else {
    work_->sums.download<double>(queue_, first * columns, count * columns, stream);
  }
  work_->max.download<double>(queue_, first, count, stream);
}

}  // namespace cosink::gpu
