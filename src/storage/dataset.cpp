#include "storage/dataset.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "cosink/errors.hpp"

namespace cosink {
namespace {

using hdf5::check;
using hdf5::Handle;

hid_t element_type(Dataset::Shape shape) {
  return shape.integers ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

Handle space_of(Dataset::Shape shape, const std::string& what) {
  const std::array extent{static_cast<hsize_t>(shape.rows), static_cast<hsize_t>(shape.columns)};
  return {H5Screate_simple(shape.columns == 0 ? 1 : 2, extent.data(), nullptr), what};
}

}  // namespace

Dataset::Dataset(Handle handle, Shape shape, std::string what)
    : handle_(std::move(handle)), shape_(shape), what_(std::move(what)) {}

Dataset Dataset::open(hid_t file, const std::string& name, const std::string& what) {
  Handle handle(H5Dopen2(file, name.c_str(), H5P_DEFAULT), what);
  const Handle space(H5Dget_space(handle), what);
  const Handle type(H5Dget_type(handle), what);
  const int axes = check(H5Sget_simple_extent_ndims(space), what);
  std::array<hsize_t, H5S_MAX_RANK> extent{};
  check(H5Sget_simple_extent_dims(space, extent.data(), nullptr), what);
  const hsize_t stored = H5Dget_storage_size(handle) / 8;
  if (axes < 1 || axes > 2 || extent[0] > stored / std::max<hsize_t>(1, extent[1]))
    throw Error(fmt::format("{}: {} has the wrong shape", what, name));
  const Shape shape{static_cast<Index>(extent[0]), static_cast<Index>(extent[1]),
                    H5Tget_class(type) == H5T_INTEGER};
  return {std::move(handle), shape, what};
}

Dataset Dataset::create(hid_t file, const std::string& name, Shape shape, const std::string& what) {
  const Handle link(H5Pcreate(H5P_LINK_CREATE), what);
  check(H5Pset_create_intermediate_group(link, 1), what);
  const Handle layout(H5Pcreate(H5P_DATASET_CREATE), what);
  check(H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY), what);
  check(H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER), what);
  const auto space = space_of(shape, what);
  return {
      {H5Dcreate2(file, name.c_str(), element_type(shape), space, link, layout, H5P_DEFAULT), what},
      shape,
      what};
}

void Dataset::read(Index first_row, std::span<std::byte> rows) const {
  if (rows.empty()) return;
  const auto memory = in_memory(rows.size());
  const auto part = select(first_row, rows.size());
  check(H5Dread(handle_, element_type(shape_), memory, part, H5P_DEFAULT, rows.data()), what_);
}

void Dataset::write(std::span<const std::byte> rows) const {
  if (rows.empty()) return;
  const auto memory = in_memory(rows.size());
  check(H5Dwrite(handle_, element_type(shape_), memory, H5S_ALL, H5P_DEFAULT, rows.data()), what_);
}

Index Dataset::start_in_file() const {
  return shape_.rows == 0 ? 0 : check(static_cast<Index>(H5Dget_offset(handle_)), what_);
}

Handle Dataset::select(Index first_row, std::size_t bytes) const {
  auto space = space_of(shape_, what_);
  const std::array<hsize_t, 2> start{static_cast<hsize_t>(first_row), 0};
  const std::array<hsize_t, 2> count{bytes / shape_.row_bytes(),
                                     static_cast<hsize_t>(shape_.columns)};
  check(H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr),
        what_);
  return space;
}

Handle Dataset::in_memory(std::size_t bytes) const {
  return space_of({static_cast<Index>(bytes) / shape_.row_bytes(), shape_.columns}, what_);
}

}  // namespace cosink
