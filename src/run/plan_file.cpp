#include "run/plan_file.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "cosink/errors.hpp"
#include "storage/file_writer.hpp"
#include "storage/shared_file.hpp"

namespace cosink {
namespace {

constexpr Index rows_in_a_write = 4096;

std::string plan_extension(const std::string& path) {
  auto extension = std::filesystem::path(path).extension().string();
  std::transform(extension.begin(), extension.end(), extension.begin(),
                 [](unsigned char letter) { return std::tolower(letter); });
  return extension;
}

/// An entry a line, in the fewest digits that read back as the same number.
void write_plan_lines(const std::string& path, const Coupling& coupling, const std::string& header,
                      char separator, Index first_row, const Communicator& comm) {
  PendingFile pending(path, comm);
  SharedFile file(pending, comm);
  file.append_once(header);
  for (Index round = 0; round < coupling.rows; round += rows_in_a_write * comm.size()) {
    const auto first = round + rows_in_a_write * comm.rank();
    fmt::memory_buffer text;
    for (auto row = first; row < std::min(first + rows_in_a_write, coupling.rows); ++row) {
      for (auto k = coupling.starts[row]; k < coupling.starts[row + 1]; ++k)
        fmt::format_to(fmt::appender(text), FMT_COMPILE("{}{}{}{}{}\n"), first_row + row, separator,
                       first_row + coupling.targets[k], separator, coupling.masses[k]);
    }
    file.append(std::as_bytes(std::span(text.data(), text.size())));
  }
  file.sync();
  pending.commit();
}

void write_plan_as_anndata(const std::string& path, const Coupling& coupling,
                           const Communicator& comm) {
  const auto list = [&](Contents& contents) {
    contents.attributes("plan", {{"encoding-type", std::string("csr_matrix")},
                                 {"encoding-version", std::string("0.1.0")},
                                 {"shape", std::vector{coupling.rows, coupling.columns}}});
    contents.shared("plan/data", coupling.masses);
    contents.shared("plan/indices", coupling.targets);
    contents.shared("plan/indptr", coupling.starts);
  };
  write_file(path, {"cosink plan", 1}, list, comm);
}

}  // namespace

void check_plan_name(const std::string& path) {
  const auto extension = plan_extension(path);
  if (extension == ".csv" || extension == ".mtx" || extension == ".h5") return;
  throw InputError(fmt::format("--plan {}: the name must end in .csv, .mtx or .h5", path));
}

void write_plan(const std::string& path, const Coupling& coupling, const Communicator& comm) {
  const auto extension = plan_extension(path);
  if (extension == ".h5") return write_plan_as_anndata(path, coupling, comm);
  if (extension == ".csv")
    return write_plan_lines(path, coupling, "source_row,target_row,mass\n", ',', 0, comm);
  const auto header = fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {}\n",
                                  coupling.rows, coupling.columns, coupling.masses.size());
  write_plan_lines(path, coupling, header, ' ', 1, comm);
}

}  // namespace cosink
