#include "sources/formats/hdf5/dataset.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

using hdf5::check;
using hdf5::Handle;

bool is_numeric(H5T_class_t kind) {
  return kind == H5T_INTEGER || kind == H5T_FLOAT || kind == H5T_ENUM;
}

}  // namespace

Hdf5Dataset::Hdf5Dataset(hid_t file, const std::string& path, std::string origin)
    : origin_(std::move(origin)), failure_("cannot read " + origin_) {
  dataset_ = {H5Dopen2(file, path.c_str(), H5P_DEFAULT), failure_};
  type_ = {H5Dget_type(dataset_), failure_};
  creation_ = {H5Dget_create_plist(dataset_), failure_};
  const Handle space(H5Dget_space(dataset_), failure_);
  const int rank = check(H5Sget_simple_extent_ndims(space), failure_);
  shape_.resize(rank);
  check(H5Sget_simple_extent_dims(space, shape_.data(), nullptr), failure_);
  if (rank == 0 || check(H5Pget_layout(creation_), failure_) != H5D_CHUNKED) return;
  chunk_.resize(rank);
  check(H5Pget_chunk(creation_, rank, chunk_.data()), failure_);

  // Unless the cache holds a band of chunks across all columns, each round inflates them again.
  const double band = static_cast<double>(chunk_[0]) * static_cast<double>(H5Tget_size(type_)) *
                      (rank == 2 ? static_cast<double>(shape_[1] + chunk_[1]) : 1);
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS), failure_);
  constexpr std::size_t prime_slots = 10007;
  const auto bytes = static_cast<std::size_t>(std::clamp(2 * band, 0x1p20, 0x1p28));
  check(H5Pset_chunk_cache(access, prime_slots, bytes, 1), failure_);
  dataset_.close(failure_);
  dataset_ = {H5Dopen2(file, path.c_str(), access), failure_};
}

bool Hdf5Dataset::holds_numbers() const { return is_numeric(H5Tget_class(type_)); }
bool Hdf5Dataset::holds_records() const { return H5Tget_class(type_) == H5T_COMPOUND; }

void Hdf5Dataset::check_usable() const {
  if (!holds_numbers() && !holds_records()) throw InputError(origin_ + " does not hold numbers");
  if (shape_.empty() || shape_.size() > (holds_records() ? 1 : 2)) {
    throw InputError(
        fmt::format("{} has the shape ({}){}, but points need (n, d) or (n,) of numbers", origin_,
                    fmt::join(shape_, ", "), holds_records() ? " of records" : ""));
  }
  if (holds_records() && H5Tget_nmembers(type_) == 2 && field_name(0) == "r" &&
      field_name(1) == "i")
    throw InputError(origin_ + " holds complex numbers: save their parts as two columns");
  for (int k = 0; k < check(H5Pget_nfilters(creation_), failure_); ++k) {
    std::array<char, 64> name{};
    const auto filter = check(
        H5Pget_filter2(creation_, k, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr),
        failure_);
    if (H5Zfilter_avail(filter) > 0) continue;
    throw InputError(fmt::format(
        "{} needs the HDF5 filter {} ({}): set HDF5_PLUGIN_PATH, or save it with gzip compression",
        origin_, filter, printable(name.data())));
  }
  check_stored();
}

/// HDF5 would give zeros for all that was never written.
void Hdf5Dataset::check_stored() const {
  double needed = 1;
  for (std::size_t k = 0; k < shape_.size(); ++k) {
    const double unit = is_chunked() ? static_cast<double>(chunk_[k]) : 1;
    needed *= std::ceil(static_cast<double>(shape_[k]) / unit);
  }
  hsize_t stored = 0;
  if (is_chunked()) {
    const Handle space(H5Dget_space(dataset_), failure_);
    check(H5Dget_num_chunks(dataset_, space, &stored), failure_);
  } else if (H5Pget_layout(creation_) == H5D_VIRTUAL) {
    stored = hsize_t{1} << 62U;  // Its data lies in other files.
  } else {
    stored = H5Dget_storage_size(dataset_) / std::max<std::size_t>(1, H5Tget_size(type_));
  }
  if (static_cast<double>(stored) >= needed) return;
  throw InputError(fmt::format("{} claims the shape ({}), but only {} of its {} {} were written",
                               origin_, fmt::join(shape_, ", "), stored, needed,
                               is_chunked() ? "chunks" : "values"));
}

Schema Hdf5Dataset::schema() const {
  if (!holds_records()) return Schema::unnamed(origin_, shape_.size() == 2 ? shape_[1] : 1);
  auto schema = Schema::unnamed(origin_, check(H5Tget_nmembers(type_), failure_));
  schema.naming = Naming::given;
  for (std::size_t k = 0; k < schema.columns.size(); ++k) {
    const bool numeric = is_numeric(H5Tget_member_class(type_, k));
    schema.columns[k] = {printable(field_name(k)), numeric ? Content::numbers : Content::text};
  }
  return schema;
}

void Hdf5Dataset::read(Range rows, std::vector<double>& values) const {
  read_as(H5T_NATIVE_DOUBLE, rows, values);
}

void Hdf5Dataset::read_field(Range rows, std::size_t field, std::vector<double>& values) const {
  const Handle record(H5Tcreate(H5T_COMPOUND, sizeof(double)), failure_);
  check(H5Tinsert(record, field_name(field).c_str(), 0, H5T_NATIVE_DOUBLE), failure_);
  read_as(record, rows, values);
}

void Hdf5Dataset::read_as(hid_t memory_type, Range rows, std::vector<double>& values) const {
  const std::array<hsize_t, 2> start{static_cast<hsize_t>(rows.first), 0};
  const std::array<hsize_t, 2> count{static_cast<hsize_t>(rows.count),
                                     shape_.size() == 2 ? shape_[1] : 1};
  values.resize(count[0] * count[1]);
  const Handle stored(H5Dget_space(dataset_), failure_);
  check(H5Sselect_hyperslab(stored, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr),
        failure_);
  const Handle memory(H5Screate_simple(static_cast<int>(shape_.size()), count.data(), nullptr),
                      failure_);
  check(H5Dread(dataset_, memory_type, memory, stored, H5P_DEFAULT, values.data()), failure_);
}

std::string Hdf5Dataset::field_name(std::size_t field) const {
  const std::unique_ptr<char, herr_t (*)(void*)> name(H5Tget_member_name(type_, field),
                                                      H5free_memory);
  if (!name) hdf5::fail(failure_);
  return name.get();
}

}  // namespace cosink::sources
