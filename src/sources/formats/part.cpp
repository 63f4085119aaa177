#include "sources/formats/part.hpp"

#include <fmt/format.h>

#include "cosink/errors.hpp"
#include "sources/files/paths.hpp"
#include "sources/formats/fcs/fcs.hpp"
#include "sources/formats/foreign.hpp"
#include "sources/formats/lammps/dump.hpp"
#include "sources/formats/mesh/mesh.hpp"
#include "sources/formats/npy/header.hpp"

namespace cosink::sources {
namespace {

using namespace std::string_view_literals;

constexpr auto hdf5_magic = "\x89HDF\r\n\x1A\n"sv;

/// What a format is told by. Meshes may start with many comments.
constexpr std::size_t signature_bytes = 32;
constexpr std::size_t head_bytes = std::size_t{64} << 10U;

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

  // A pipe's writer may wait for the other input after a short binary header.
  auto head = bytes->view(0, signature_bytes);
  if (head.empty()) throw InputError(name + " is empty");
  const bool npy = head.starts_with(npy_magic);
  const bool fcs = is_fcs(head);
  head = npy || fcs ? "" : bytes->view(0, head_bytes);
  if (is_lammps_dump(head)) return open_lammps_dump(std::move(bytes), name, dataset);
  const bool ply = is_ply(head);
  if (!npy && !fcs && !ply) refuse_foreign_format(head, name);
  const auto extension = extension_of(path);
  if (dataset || extension == ".h5" || extension == ".hdf5" || extension == ".h5ad")
    throw InputError(name + " is not an HDF5 file");
  if (fcs) return open_fcs(std::move(bytes), name, selection);
  if (ply) return open_ply(std::move(bytes), name);
  if (npy || extension == ".npy") return open_npy(std::move(bytes), name);
  if (is_off(head) || extension == ".off") return open_off(std::move(bytes), name);
  if (is_obj(head) || extension == ".obj") return open_obj(std::move(bytes), name);
  if (extension == ".fcs" || extension == ".ply")
    throw InputError(fmt::format("{} does not start as a {} file must", name, extension));
  return open_table(std::move(bytes), name, selection);
}

}  // namespace cosink::sources
