#include "sources/formats/hdf5/dataset.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "sources/limits.hpp"

namespace cosink::sources {

using hdf5::check;
using hdf5::Handle;

Hdf5Dataset::Hdf5Dataset(const Hdf5Tree& tree, Slab slab)
    : file_(tree.id()),
      slab_(std::move(slab)),
      origin_(tree.origin(slab_.path) + (slab_.frame ? fmt::format("[{}]", *slab_.frame) : "")),
      failure_("cannot read " + origin_),
      matlab_class_(tree.text(slab_.path, "MATLAB_class")),
      dataset_(H5Dopen2(file_, slab_.path.c_str(), H5P_DEFAULT), failure_),
      type_(H5Dget_type(dataset_), failure_),
      creation_(H5Dget_create_plist(dataset_), failure_),
      flat_(FlatType::of(type_, failure_)) {
  const Handle space(H5Dget_space(dataset_), failure_);
  const int rank = check(H5Sget_simple_extent_ndims(space), failure_);
  shape_.resize(rank);
  check(H5Sget_simple_extent_dims(space, shape_.data(), nullptr), failure_);
  if (rank > 0 && check(H5Pget_layout(creation_), failure_) == H5D_CHUNKED) {
    chunk_.resize(rank);
    check(H5Pget_chunk(creation_, rank, chunk_.data()), failure_);
  }
  // MATLAB stores a matrix by columns. A vector is points on a line, whichever way it lies.
  by_columns_ = !matlab_class_.empty() && rank == 2 && shape_[1] > 1;
  if (!by_columns_) return;
  std::ranges::reverse(shape_);
  std::ranges::reverse(chunk_);
}

std::optional<double> Hdf5Dataset::fill_value() const {
  H5D_fill_value_t status{};
  double value = 0;
  if (H5Pfill_value_defined(creation_, &status) < 0 || status != H5D_FILL_VALUE_USER_DEFINED ||
      H5Pget_fill_value(creation_, H5T_NATIVE_DOUBLE, &value) < 0)
    return std::nullopt;
  return value;
}

std::string Hdf5Dataset::objection() const {
  const auto shaped = fmt::format("{} has the shape ({}){}", origin_, fmt::join(shape_, ", "),
                                  holds_records() ? " of records" : "");
  if (matlab_class_ == "char" || (!matlab_class_.empty() && shape_.size() != 2))
    return origin_ + " is no MATLAB matrix of numbers: save the points as the rows of one";
  const std::size_t most_axes = row_axis() + (holds_records() ? 1 : 2);
  if (!slab_.frame && shape_.size() == most_axes + 1 && shape_.front() > 0) {
    return fmt::format("{}: choose a frame, from {}[0] to [{}]", shaped, origin_,
                       shape_.front() - 1);
  }
  if (shape_.size() <= row_axis() || shape_.size() > most_axes) {
    return fmt::format("{}, but {} of numbers", shaped,
                       slab_.frame ? "frames need (frames, n, d)" : "points need (n, d) or (n,)");
  }
  if (slab_.frame && *slab_.frame >= shape_.front())
    return fmt::format("{}, so there is no such frame (they count from 0)", shaped);
  if (across() == 0) return origin_ + ": its points have no coordinates";
  if (across() > most_columns) {
    return fmt::format(
        "{}: {} columns are above the limit of {} (a point is a row: is it transposed?)", origin_,
        across(), most_columns);
  }
  const auto& parts = flat_.components;
  if (parts.size() == 2 && ((parts[0].suffix == "/r" && parts[1].suffix == "/i") ||
                            (!matlab_class_.empty() && parts[0].suffix == "/real")))
    return origin_ + " holds complex numbers: save their parts as two columns";
  return "";
}

std::vector<Component> Hdf5Dataset::components() const {
  return across() == 1 ? flat_.components : flat_.repeated(across(), failure_);
}

std::size_t Hdf5Dataset::cache_bytes() const {
  constexpr double least = 0x1p20;
  constexpr double most = 0x1p28;
  if (chunk_.empty()) return static_cast<std::size_t>(least);
  // One band of chunks across all columns. A chunk that is read to its end is the first to go.
  auto band = static_cast<double>(H5Tget_size(type_));
  for (std::size_t axis = 0; axis < chunk_.size(); ++axis) {
    const hsize_t chunks = axis > row_axis() ? (shape_[axis] - 1) / chunk_[axis] + 1 : 1;
    band *= static_cast<double>(chunks * chunk_[axis]);
  }
  return static_cast<std::size_t>(std::min(band + least, most));
}

void Hdf5Dataset::reopen(std::size_t cache_bytes) {
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS), failure_);
  constexpr std::size_t prime_slots = 10007;
  check(H5Pset_chunk_cache(access, prime_slots, cache_bytes, 1), failure_);
  dataset_.close(failure_);
  dataset_ = {H5Dopen2(file_, slab_.path.c_str(), access), failure_};
}

void Hdf5Dataset::read(Range rows, std::vector<double>& values) const {
  std::vector<hsize_t> start(shape_.size());
  auto count = shape_;
  if (slab_.frame) {
    start.front() = *slab_.frame;
    count.front() = 1;
  }
  start[row_axis()] = rows.first;
  count[row_axis()] = rows.count;
  values.resize(rows.count * width());
  if (by_columns_) {
    std::ranges::reverse(start);
    std::ranges::reverse(count);
  }
  const Handle stored(H5Dget_space(dataset_), failure_);
  check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr),
        failure_);
  const Handle memory(H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr),
                      failure_);
  check(H5Dread(dataset_, flat_.in_memory, memory, stored, H5P_DEFAULT, values.data()), failure_);
  if (!by_columns_) return;
  const auto columns = values;
  for (std::size_t k = 0; k < columns.size(); ++k)
    values[k % rows.count * width() + k / rows.count] = columns[k];
}

}  // namespace cosink::sources
