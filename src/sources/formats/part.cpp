#include "sources/formats/part.hpp"

#include <fmt/format.h>

#include <array>

#include "cosink/errors.hpp"
#include "sources/files/paths.hpp"
#include "sources/formats/npy/header.hpp"

namespace cosink::sources {
namespace {

using namespace std::string_view_literals;

constexpr auto hdf5_magic = "\x89HDF\r\n\x1A\n"sv;

void refuse_foreign_format(std::string_view head, const std::string& name) {
  struct Format {
    std::string_view magic;
    const char* advice;
  };
  constexpr auto classic_netcdf = "classic NetCDF: convert it with nccopy -k nc4";
  constexpr std::array formats{
      Format{"PK\x03\x04"sv, "a zip archive, such as .xlsx or .npz: save it as CSV, or unpack it"},
      Format{"\xD0\xCF\x11\xE0"sv, "an Excel workbook: save it as CSV"},
      Format{"PAR1\x15"sv, "a Parquet file: save it as CSV, NPY or HDF5"},
      Format{"BZh91AY"sv, "compressed with bzip2: pipe it in through bzcat"},
      Format{"\xFD\x37zXZ"sv, "compressed with xz: pipe it in through xzcat"},
      Format{"\x28\xB5\x2F\xFD"sv, "compressed with zstd: pipe it in through zstdcat"},
      Format{"MATLAB 5.0 MAT"sv, "an old MAT file: save it with -v7.3, which is HDF5"},
      Format{"CDF\x01"sv, classic_netcdf},
      Format{"CDF\x02"sv, classic_netcdf},
      Format{"CDF\x05"sv, classic_netcdf},
      Format{"version https://git-lfs"sv, "a Git LFS pointer: run git lfs pull"},
      Format{hdf5_magic, "HDF5, which cannot be read through gzip or a pipe: name the plain file"}};
  for (const auto& format : formats)
    if (head.starts_with(format.magic))
      throw InputError(fmt::format("{} is {}", name, format.advice));
}

/// The signature may follow a user block, as in MATLAB's files.
bool is_hdf5(Bytes& bytes) {
  if (!bytes.size()) return false;
  for (Index offset = 0; offset < *bytes.size() && offset <= 65536;
       offset = std::max<Index>(512, 2 * offset))
    if (bytes.view(offset, hdf5_magic.size()) == hdf5_magic) return true;
  return false;
}

}  // namespace

std::unique_ptr<Part> open_part(const std::string& path, const std::optional<std::string>& dataset,
                                const Selection& selection) {
  const auto name = name_of_path(path);
  auto bytes = without_gzip(open_bytes(path), name);
  if (is_hdf5(*bytes)) return open_hdf5(path, dataset, selection);

  const auto head = bytes->view(0, 32);
  if (head.empty()) throw InputError(name + " is empty");
  refuse_foreign_format(head, name);
  const auto extension = extension_of(path);
  if (dataset || extension == ".h5" || extension == ".hdf5")
    throw InputError(name + " is not an HDF5 file");
  if (head.starts_with(npy_magic) || extension == ".npy") return open_npy(std::move(bytes), name);
  return open_table(std::move(bytes), name, selection);
}

}  // namespace cosink::sources
