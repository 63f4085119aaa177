#include "run/plan_file.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "cosink/errors.hpp"
#include "plan/coupling.hpp"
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
void write_plan_lines(const std::string& path, const Coupling& band, const std::string& header,
                      char separator, Index base, const Communicator& comm) {
  const auto first_row = base + comm.sum_before(band.rows);
  const auto text_from = [&](Index first) {
    fmt::memory_buffer text;
    for (auto row = first; row < std::min(first + rows_in_a_write, band.rows); ++row) {
      for (auto k = band.starts[row]; k < band.starts[row + 1]; ++k)
        fmt::format_to(fmt::appender(text), FMT_COMPILE("{}{}{}{}{}\n"), first_row + row, separator,
                       base + band.targets[k], separator, band.masses[k]);
    }
    return text;
  };
  // The next rank must know where this one's text ends, which is too long to keep.
  Index bytes = 0;
  for (Index first = 0; first < band.rows && comm.rank() + 1 < comm.size();
       first += rows_in_a_write)
    bytes += static_cast<Index>(text_from(first).size());
  auto offset = std::ssize(header) + comm.sum_before(bytes);

  PendingFile pending(path, comm);
  SharedFile file(pending, comm);
  file.append_once(header);
  for (Index first = 0, most = comm.max(band.rows); first < most; first += rows_in_a_write) {
    const auto text = text_from(first);
    file.write_at(offset, std::as_bytes(std::span(text.data(), text.size())));
    offset += static_cast<Index>(text.size());
  }
  file.sync();
  pending.commit();
}

void write_plan_as_anndata(const std::string& path, const Coupling& band,
                           const Communicator& comm) {
  const std::vector shape{comm.sum(band.rows), band.columns};
  const auto starts = starts_in_the_whole(comm, band);
  const auto list = [&](Contents& contents) {
    contents.attributes("plan", {{"encoding-type", std::string("csr_matrix")},
                                 {"encoding-version", std::string("0.1.0")},
                                 {"shape", shape}});
    contents.sharded("plan/data", band.masses);
    contents.sharded("plan/indices", band.targets);
    contents.sharded("plan/indptr", starts);
  };
  write_file(path, {"cosink plan", 1}, list, comm);
}

}  // namespace

void check_plan_name(const std::string& path) {
  const auto extension = plan_extension(path);
  if (extension == ".csv" || extension == ".mtx" || extension == ".h5") return;
  throw InputError(fmt::format("--plan {}: the name must end in .csv, .mtx or .h5", path));
}

void write_plan(const std::string& path, const Coupling& band, const Communicator& comm) {
  const auto extension = plan_extension(path);
  if (extension == ".h5") return write_plan_as_anndata(path, band, comm);
  if (extension == ".csv")
    return write_plan_lines(path, band, "source_row,target_row,mass\n", ',', 0, comm);
  const auto rows = comm.sum(band.rows);
  const auto entries = comm.count(band.masses.size());
  const auto header = fmt::format("%%MatrixMarket matrix coordinate real general\n{} {} {}\n", rows,
                                  band.columns, entries);
  write_plan_lines(path, band, header, ' ', 1, comm);
}

}  // namespace cosink
