/// The input's bytes become the arrays of a sound HDF5 file, and a chunk for the LZF filter. HDF5's
/// own parser is not under test.
#include <unistd.h>

#include <array>
#include <cstdint>
#include <filesystem>

#include "harness.hpp"
#include "hdf5/file.hpp"
#include "hdf5/lzf_filter.hpp"

namespace cosink::sources {
namespace {

using hdf5::Handle;

/// Takes a count, and then that many small numbers.
std::vector<double> take_numbers(std::string_view& input) {
  const auto next = [&] {
    const auto byte = static_cast<signed char>(input.empty() ? 0 : input.front());
    input.remove_prefix(input.empty() ? 0 : 1);
    return byte;
  };
  std::vector<double> numbers(static_cast<unsigned char>(next()) % 32);
  for (auto& number : numbers) {
    const auto byte = next();
    number = byte == 127 ? 1e18 : byte == 126 ? NAN : byte == 125 ? 0.5 : byte;
  }
  return numbers;
}

Handle vector_space(hsize_t size) { return {H5Screate_simple(1, &size, nullptr), "space"}; }

void add_attribute(hid_t group, const char* name, hid_t type, hsize_t size, const void* values) {
  const Handle attribute(
      H5Acreate2(group, name, type, vector_space(size), H5P_DEFAULT, H5P_DEFAULT), name);
  if (size > 0) hdf5::check(H5Awrite(attribute, type, values), name);
}

/// With `compressed` bytes, those stand for all its values.
void add_vector(hid_t group, const char* name, const std::vector<double>& values,
                std::string_view compressed = {}) {
  const hsize_t size = values.size();
  const Handle creation(H5Pcreate(H5P_DATASET_CREATE), name);
  const bool chunked = size > 0 && !compressed.empty();
  const std::array<unsigned, 3> parameters{4, 0x105, static_cast<unsigned>(size * sizeof(double))};
  if (chunked) H5Pset_chunk(creation, 1, &size);
  if (chunked)
    H5Pset_filter(creation, 32000, H5Z_FLAG_OPTIONAL, parameters.size(), parameters.data());
  const Handle dataset(H5Dcreate2(group, name, H5T_NATIVE_DOUBLE, vector_space(size), H5P_DEFAULT,
                                  creation, H5P_DEFAULT),
                       name);
  const hsize_t origin = 0;
  if (chunked) {
    H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, &origin, compressed.size(), compressed.data());
  } else if (size > 0) {
    H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data());
  }
}

void write_matrix(const std::string& path, std::string_view input) {
  const hdf5::Silence silence;
  // HDF5 makes no dataset with a filter that cannot encode, though the chunk is written directly.
  auto filter = hdf5::lzf_filter();
  filter.encoder_present = 1;
  H5Zregister(&filter);
  const auto file = hdf5::create_file(path, path);
  const Handle group(H5Gcreate2(file, "X", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT), path);
  const Handle text(H5Tcopy(H5T_C_S1), path);
  H5Tset_size(text, 10);
  add_attribute(group, "encoding-type", text, 1,
                input.back() % 2 == 0 ? "csr_matrix" : "csc_matrix");
  input.remove_suffix(1);
  const auto shape = take_numbers(input);
  add_attribute(group, "shape", H5T_NATIVE_DOUBLE, shape.size(), shape.data());
  add_vector(group, "indptr", take_numbers(input));
  add_vector(group, "indices", take_numbers(input));
  const auto values = take_numbers(input);
  add_vector(group, "data", values, input);
}

}  // namespace
}  // namespace cosink::sources

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace cosink::sources;
  if (size < 2) return 0;
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  const std::string path =
      std::filesystem::temp_directory_path() / ("fuzzed-" + std::to_string(getpid()));
  write_matrix(path, input.substr(0, size - 1));
  fuzz_reader(input, [&](std::unique_ptr<Bytes> /*bytes*/, const cosink::Selection& selection) {
    return open_hdf5(path, "X", selection);
  });
  std::filesystem::remove(path);
  return 0;
}
