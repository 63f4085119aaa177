#include "softmin/gpu/resident_atoms.hpp"

#include <algorithm>

#include "softmin/agreement.hpp"
#include "softmin/gpu/shapes.hpp"

namespace cosink::gpu {

ResidentAtoms::ResidentAtoms(std::shared_ptr<Workspace> workspace, PointsView atoms,
                             const Metric& cost, bool single)
    : work_(std::move(workspace)),
      queue_(*work_->queue),
      staging_(atoms, cost),
      dimension_(atoms.dimension()),
      single_(single) {}

void ResidentAtoms::set_heights(std::span<const double> heights, double eps) {
  staging_.set_heights(heights, eps);
}

Partials ResidentAtoms::reduce(PointsView queries, const Integrand& integrand) {
  const auto count = queries.size();
  const auto columns = 1 + integrand.width(dimension_);
  if (count == 0) return Partials::none(0, columns - 1);

  const bool merging = queue_.merging().route == Merging::Route::nccl;
  if (merging) {
    // A rank that entered NCCL would wait there for one that had failed.
    all_or_none(work_->peers, [&] { sum_own_atoms(queries, integrand, true); });
    queue_.merge({.query_count = count,
                  .columns = columns,
                  .own_max = work_->own_max.as<double>(),
                  .common_max = work_->max.device.as<double>(),
                  .sums = work_->sums.device.as<double>()});
    fetch(0, count, columns, 0);
    queue_.wait();
  } else {
    sum_own_atoms(queries, integrand, false);
  }
  const auto* max = work_->max.host.as<double>();
  const auto* sums = work_->sums.host.as<double>();
  return {{max, max + count}, {columns, {sums, sums + count * columns}}, merging};
}

void ResidentAtoms::sum_own_atoms(PointsView queries, const Integrand& integrand, bool merging) {
  auto sweep = staging_.aim(queries, integrand);
  sweep.single = single_;
  if (staging_.unit() != sent_unit_) send_atoms();
  reserve(sweep, queries.size(), merging);
  send_heights_and_table();
  sweep.atoms = atoms_.as();
  sweep.heights = work_->heights.device.as();
  sweep.table = staging_.table_rows() > 0 ? work_->table.device.as() : atoms_.as();

  const auto size = chunk_size(sweep, queue_.capacity());
  for (std::size_t first = 0; first < queries.size(); first += size) {
    const auto chunk = queries.slice(first, std::min(size, queries.size() - first));
    start_chunk(sweep, chunk, first, static_cast<int>(first / size % stream_count), merging);
  }
  queue_.wait();
}

void ResidentAtoms::reserve(const Sweep& sweep, std::size_t queries, bool merging) {
  const auto row = staging_.padded_atoms() * real_bytes();
  work_->heights.reserve(queue_, row);
  work_->table.reserve(queue_, staging_.table_rows() * row);
  work_->queries.reserve(queue_, queries * dimension_ * real_bytes());
  work_->max.reserve(queue_, queries * sizeof(double));
  work_->sums.reserve(queue_, queries * (1 + sweep.width) * sizeof(double));
  if (merging) work_->own_max.reserve(queue_, queries * sizeof(double));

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

void ResidentAtoms::send_atoms() {
  const auto bytes = staging_.atom_numbers() * real_bytes();
  if (bytes == 0) return;
  auto& host = work_->table.host;
  atoms_.reserve(queue_, bytes);
  host.reserve(queue_, bytes);
  staging_.write_atoms({host.as(), single_});
  queue_.upload(atoms_.as(), host.as(), bytes, 0);
  queue_.wait();
  sent_unit_ = staging_.unit();
}

void ResidentAtoms::send_heights_and_table() {
  const auto row = staging_.padded_atoms() * real_bytes();
  staging_.write_heights({work_->heights.host.as(), single_});
  work_->heights.upload(queue_, 0, row, 0);
  staging_.write_table({work_->table.host.as(), single_});
  work_->table.upload(queue_, 0, staging_.table_rows() * row, 0);
  queue_.wait();  // every stream reads them
}

void ResidentAtoms::start_chunk(Sweep sweep, PointsView chunk, std::size_t first, int stream,
                                bool merging) {
  const auto point = dimension_ * real_bytes();
  const std::size_t columns = 1 + sweep.width;
  staging_.write_queries(chunk, {work_->queries.host.as() + first * point, single_});
  work_->queries.upload(queue_, first * point, chunk.size() * point, stream);

  sweep = shaped(sweep, chunk.size(), queue_.capacity());
  sweep.queries = work_->queries.device.as() + first * point;
  sweep.parts = work_->parts[stream].as<double>();
  if (sweep.splits > 0) queue_.launch(sweep, stream);

  staging_.write_offsets(chunk, work_->sums.host.as<double>() + first * columns);
  work_->sums.upload<double>(queue_, first * columns, chunk.size() * columns, stream);
  const auto& max = merging ? work_->own_max : work_->max.device;
  queue_.launch(Join{.query_count = sweep.query_count,
                     .width = sweep.width,
                     .part_count = part_count(sweep, queue_.capacity()),
                     .factor_scale = staging_.factor_scale(),
                     .parts = sweep.parts,
                     .max = max.as<double>() + first,
                     .sums = work_->sums.device.as<double>() + first * columns},
                stream);
  if (!merging) fetch(first, chunk.size(), columns, stream);
}

void ResidentAtoms::fetch(std::size_t first, std::size_t count, std::size_t columns, int stream) {
  work_->max.download<double>(queue_, first, count, stream);
  work_->sums.download<double>(queue_, first * columns, count * columns, stream);
}

}  // namespace cosink::gpu
