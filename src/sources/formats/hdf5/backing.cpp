#include "sources/formats/hdf5/backing.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <functional>
#include <numeric>
#include <utility>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

/// Virtual datasets may draw on others. Any deeper, and they are taken to draw on each other.
constexpr int deepest_mapping = 8;

double product_of(const std::vector<hsize_t>& shape) {
  return std::accumulate(shape.begin(), shape.end(), 1.0, [](double product, hsize_t extent) {
    return product * static_cast<double>(extent);
  });
}

void check_filters(const Hdf5Dataset& dataset, const std::string& failure) {
  for (int k = 0; k < hdf5::check(H5Pget_nfilters(dataset.creation()), failure); ++k) {
    std::array<char, 64> name{};
    const auto filter = hdf5::check(H5Pget_filter2(dataset.creation(), k, nullptr, nullptr, nullptr,
                                                   name.size(), name.data(), nullptr),
                                    failure);
    if (H5Zfilter_avail(filter) > 0) continue;
    throw InputError(
        fmt::format("{} needs the HDF5 filter {} ({}): save it with gzip or LZF compression",
                    dataset.origin(), filter, printable(name.data())));
  }
}

/// A trajectory that was cut short still has its earlier frames.
bool frame_is_stored(const Hdf5Dataset& dataset) {
  const auto frame = dataset.slab().frame;
  const auto& chunk = dataset.chunk();
  if (!frame || chunk.empty()) return false;
  const hsize_t across = chunk.size() > 2 ? dataset.shape()[2] : 1;
  std::array<hsize_t, 3> corner{*frame - *frame % chunk[0], 0, 0};
  for (; corner[1] < dataset.shape()[1]; corner[1] += chunk[1]) {
    for (corner[2] = 0; corner[2] < across; corner[2] += chunk.back()) {
      hsize_t bytes = 0;
      if (H5Dget_chunk_storage_size(dataset.id(), corner.data(), &bytes) < 0 || bytes == 0)
        return false;
    }
  }
  return true;
}

void check_stored(const Hdf5Dataset& dataset, const std::string& failure) {
  const auto& chunk = dataset.chunk();
  auto units = dataset.shape();
  hsize_t stored = 0;
  if (chunk.empty()) {
    stored =
        H5Dget_storage_size(dataset.id()) / std::max<std::size_t>(1, H5Tget_size(dataset.type()));
  } else {
    for (std::size_t k = 0; k < units.size(); ++k) units[k] = (units[k] + chunk[k] - 1) / chunk[k];
    const hdf5::Handle space(H5Dget_space(dataset.id()), failure);
    hdf5::check(H5Dget_num_chunks(dataset.id(), space, &stored), failure);
  }
  if (static_cast<double>(stored) >= product_of(units) || frame_is_stored(dataset)) return;
  throw InputError(fmt::format("{} claims the shape ({}), but only {} of its {} {} were written",
                               dataset.origin(), fmt::join(dataset.shape(), ", "), stored,
                               product_of(units), chunk.empty() ? "values" : "chunks"));
}

bool supplies(const Hdf5Dataset& source, const Mapping& mapping) {
  const auto& last = mapping.last_index;
  if (mapping.open_ended) return true;
  if (last.empty()) return product_of(source.shape()) == static_cast<double>(mapping.values);
  return std::equal(last.begin(), last.end(), source.shape().begin(), source.shape().end(),
                    std::less{});
}

std::string canonical_name(const std::string& file) {
  std::error_code absent;
  return std::filesystem::canonical(file, absent);
}

}  // namespace

Backing::Backing(const Hdf5Dataset& dataset, int depth)
    : depth_(depth),
      unchecked_(outline_of(dataset)),
      files_{file_holding(dataset)},
      cache_bytes_(dataset.cache_bytes()) {
  const auto& origin = dataset.origin();
  if (depth > deepest_mapping) throw InputError(origin + " is a virtual dataset that holds itself");
  if (!dataset.is_virtual()) {
    check_filters(dataset, "cannot read " + origin);
    check_stored(dataset, "cannot read " + origin);
    return;
  }
  double mapped = 0;
  for (const auto& mapping : unchecked_) {
    mapped += mapping.open_ended ? HUGE_VAL : static_cast<double>(mapping.values);
    seams_.push_back(mapping.rows.first);
  }
  std::sort(seams_.begin(), seams_.end());
  if (mapped >= product_of(dataset.shape())) return;
  throw InputError(fmt::format("{} is a virtual dataset whose shards give only {} of its {} values",
                               origin, mapped, product_of(dataset.shape())));
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by `deepest_mapping`
void Backing::check(const Hdf5Dataset& dataset, Range rows) {
  for (std::size_t k = 0; k < unchecked_.size(); ++k) {
    const auto own = unchecked_[k].rows;
    const bool apart = own.first >= rows.first + rows.count || rows.first >= own.first + own.count;
    if (unchecked_[k].values == 0 || (apart && !unchecked_[k].open_ended)) continue;
    for (const auto& mapping : located(dataset, k, unchecked_[k], file_holding(dataset)))
      check_shard(dataset.origin(), mapping);
    unchecked_[k].values = 0;
  }
}

// NOLINTNEXTLINE(misc-no-recursion): as above
void Backing::check_shard(const std::string& origin, const Mapping& mapping) {
  if (mapping.file_name.empty()) {
    throw InputError(fmt::format("{} is a virtual dataset, and its shard {} is missing", origin,
                                 printable(mapping.written_name)));
  }
  const Hdf5Tree shard(mapping.file_name);
  if (!shard.is_dataset(mapping.path)) {
    throw InputError(fmt::format("{} is a virtual dataset, and its shard {} lacks {}", origin,
                                 mapping.file_name, printable(mapping.path)));
  }
  const Hdf5Dataset source(shard, {mapping.path});
  if (!supplies(source, mapping)) {
    throw InputError(
        fmt::format("{} has the shape ({}), which is not what the virtual dataset {} expects",
                    source.origin(), fmt::join(source.shape(), ", "), origin));
  }
  Backing inner(source, depth_ + 1);
  inner.check(source);
  files_.insert(mapping.file_name);
  files_.merge(inner.files_);
  cache_bytes_ = std::max(cache_bytes_, inner.cache_bytes_);
}

std::ptrdiff_t Backing::stretch_of(Index row) const {
  return std::upper_bound(seams_.begin(), seams_.end(), row) - seams_.begin();
}

std::set<std::string> files_behind(const Hdf5Tree& tree, const Hdf5Dataset& dataset) {
  const auto holder = file_holding(dataset);
  std::set names{holder};
  const auto outline = outline_of(dataset);
  for (std::size_t k = 0; k < outline.size(); ++k) {
    for (const auto& mapping : located(dataset, k, outline[k], holder))
      names.insert(mapping.file_name);
  }
  return other_files(tree, names);
}

std::set<std::string> other_files(const Hdf5Tree& tree, const std::set<std::string>& names) {
  std::set<std::string> files;
  for (const auto& name : names) files.insert(canonical_name(name));
  files.erase(canonical_name(tree.file_name()));
  files.erase("");
  return files;
}

}  // namespace cosink::sources
