#include "sources/formats/hdf5/flat_type.hpp"

#include <fmt/format.h>

#include <functional>
#include <memory>
#include <numeric>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

std::string field_name(hid_t record, int field, const std::string& failure) {
  const std::unique_ptr<char, herr_t (*)(void*)> name(H5Tget_member_name(record, field),
                                                      H5free_memory);
  if (!name) hdf5::fail(failure);
  return name.get();
}

// NOLINTBEGIN(misc-no-recursion): types nest
FlatType flat_array(hid_t stored, const std::string& failure) {
  auto element = FlatType::of(hdf5::Handle(H5Tget_super(stored), failure), failure);
  if (element.width == 0) return {.components = {{}}};
  std::vector<hsize_t> shape(hdf5::check(H5Tget_array_ndims(stored), failure));
  hdf5::check(H5Tget_array_dims2(stored, shape.data()), failure);
  const auto count = std::accumulate(shape.begin(), shape.end(), hsize_t{1}, std::multiplies{});
  return {{H5Tarray_create2(element.in_memory, shape.size(), shape.data()), failure},
          count * element.width,
          element.repeated(count, failure)};
}

FlatType flat_record(hid_t stored, const std::string& failure) {
  FlatType flat;
  for (int k = 0; k < hdf5::check(H5Tget_nmembers(stored), failure); ++k) {
    const auto name = field_name(stored, k, failure);
    const auto field = FlatType::of(hdf5::Handle(H5Tget_member_type(stored, k), failure), failure);
    for (auto [suffix, place] : field.components) {
      if (place) *place += flat.width;
      flat.components.push_back({"/" + printable(name) + suffix, place});
    }
    if (field.width == 0) continue;
    const std::size_t offset = flat.width * sizeof(double);
    flat.width += field.width;
    if (!flat.in_memory.is_open()) flat.in_memory = {H5Tcreate(H5T_COMPOUND, 1), failure};
    hdf5::check(H5Tset_size(flat.in_memory, flat.width * sizeof(double)), failure);
    hdf5::check(H5Tinsert(flat.in_memory, name.c_str(), offset, field.in_memory), failure);
  }
  return flat;
}

}  // namespace

FlatType FlatType::of(hid_t stored, const std::string& failure) {
  const auto kind = H5Tget_class(stored);
  if (kind == H5T_ARRAY) return flat_array(stored, failure);
  if (kind == H5T_COMPOUND) return flat_record(stored, failure);
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM) return {.components = {{}}};
  return {{H5Tcopy(H5T_NATIVE_DOUBLE), failure}, 1, {{.place = 0}}};
}
// NOLINTEND(misc-no-recursion)

std::vector<Component> FlatType::repeated(std::size_t count, const std::string& failure) const {
  if (count > most_columns / std::max<std::size_t>(1, components.size())) {
    throw InputError(fmt::format(
        "{}: {} columns are above the limit of {} (a point is a row: is it transposed?)", failure,
        count, most_columns));
  }
  std::vector<Component> all;
  for (std::size_t k = 0; k < count; ++k) {
    for (auto [suffix, place] : components) {
      if (place) *place += k * width;
      all.push_back({fmt::format("[{}]{}", k, suffix), place});
    }
  }
  return all;
}

}  // namespace cosink::sources
