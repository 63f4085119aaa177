#include "run/row_writer.hpp"

#include <fcntl.h>
#include <fmt/compile.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <filesystem>
#include <locale>
#include <string_view>
#include <utility>

#include "cosink/errors.hpp"
#include "hdf5/file.hpp"
#include "parallel/shards.hpp"
#include "storage/attributes.hpp"
#include "storage/dataset.hpp"
#include "storage/shared_file.hpp"

namespace cosink {
namespace {

class NpyWriter final : public RowWriter {
 public:
  NpyWriter(const std::string& path, RowLayout layout, const Communicator& comm)
      : layout_(std::move(layout)), comm_(comm), pending_(path, comm), file_(pending_, comm) {
    file_.append_once(header(0));
  }

  void append(PointsView rows) override { file_.append(std::as_bytes(rows.coordinates())); }

  void commit(Index rows) override {
    const auto text = header(rows);
    file_.write_at(0, std::as_bytes(std::span(text)).first(comm_.rank() == 0 ? text.size() : 0));
    file_.sync();
    pending_.commit();
  }

 private:
  /// Version 1.0, padded to 128 bytes whatever the count.
  std::string header(Index rows) const {
    using namespace std::string_view_literals;
    constexpr int dictionary_bytes = 118;
    const auto dictionary =
        fmt::format("{{'descr': '{}f8', 'fortran_order': False, 'shape': ({},{}), }}",
                    std::endian::native == std::endian::little ? '<' : '>', rows,
                    layout_.is_vector ? "" : fmt::format(" {}", layout_.columns.size()));
    return fmt::format("{}{:c}{:c}{:<{}}\n", "\x93NUMPY\x01\x00"sv, dictionary_bytes, 0, dictionary,
                       dictionary_bytes - 1);
  }

  RowLayout layout_;
  Communicator comm_;
  PendingFile pending_;
  SharedFile file_;
};

class CsvWriter final : public RowWriter {
 public:
  CsvWriter(const std::string& path, RowLayout layout, const Communicator& comm)
      : pending_(path, comm), file_(pending_, comm) {
    for (auto& name : layout.columns) name = csv_heading(name);
    file_.append_once(fmt::format("{}\n", fmt::join(layout.columns, ",")));
  }

  /// In the fewest digits that read back as the same number.
  void append(PointsView rows) override {
    fmt::memory_buffer text;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const double number : rows[i]) {
        fmt::format_to(fmt::appender(text), FMT_COMPILE("{},"), number);
      }
      text[text.size() - 1] = '\n';
    }
    file_.append(std::as_bytes(std::span(text.data(), text.size())));
  }

  void commit(Index /*rows*/) override {
    file_.sync();
    pending_.commit();
  }

 private:
  PendingFile pending_;
  SharedFile file_;
};

/// A contiguous dataset needs its length first, so the rows wait in a file beside it. Rank 0 alone
/// uses HDF5, where a failure would leave the others waiting; each rank then copies in a share.
class Hdf5Writer final : public RowWriter {
 public:
  Hdf5Writer(const std::string& path, RowLayout layout, const Communicator& comm)
      : layout_(std::move(layout)),
        comm_(comm),
        pending_(path, comm),
        waiting_room_(path, comm),
        waiting_(waiting_room_, comm) {}

  void append(PointsView rows) override { waiting_.append(std::as_bytes(rows.coordinates())); }

  void commit(Index rows) override {
    waiting_.sync();
    const Dataset::Shape shape{rows, layout_.is_vector ? 0 : std::ssize(layout_.columns)};
    Index start = 0;
    comm_.together([&] {
      if (comm_.rank() == 0) start = lay_out(shape);
    });
    start = comm_.sum(start);
    pending_.on_writers([&](const Communicator& writers) {
      const auto share = even_share(rows * shape.row_bytes(), writers.rank(), writers.size());
      writers.together([&] { copy(share, start); });
    });
    pending_.sync();
    pending_.commit();
  }

 private:
  /// Writes the file with a gap for the rows, and returns where that starts.
  Index lay_out(Dataset::Shape shape) const {
    constexpr Index room_for_metadata = 1 << 16;
    const hdf5::Silence silence;
    const auto& what = pending_.failure();
    pending_.reserve(room_for_metadata);
    auto file = hdf5::create_file(pending_.temporary(), what);
    auto dataset = Dataset::create(file, layout_.name, shape, what);
    write_attributes(dataset.id(), {{"columns", layout_.columns}}, what);
    const Index start = dataset.start_in_file();
    dataset.close();
    file.close(what);
    return start;
  }

  void copy(Range bytes, Index start) const {
    const PosixFile from(waiting_room_.temporary(), O_RDONLY, pending_.failure());
    const PosixFile to(pending_.temporary(), O_WRONLY, pending_.failure());
    std::vector<std::byte> buffer(std::min<Index>(bytes.count, 1 << 22));
    for (Index done = 0; done < bytes.count; done += std::ssize(buffer)) {
      buffer.resize(std::min(std::ssize(buffer), bytes.count - done));
      from.read_at(bytes.first + done, buffer);
      to.write_at(start + bytes.first + done, buffer);
    }
  }

  RowLayout layout_;
  Communicator comm_;
  PendingFile pending_;
  PendingFile waiting_room_;  ///< never committed, and so removed at the end
  SharedFile waiting_;
};

}  // namespace

std::string csv_heading(std::string_view name) {
  const auto first = name.find_first_not_of(" \t\r\n");
  const bool is_formula = first != std::string_view::npos &&
                          std::string_view("=+-@").find(name[first]) != std::string_view::npos;
  std::string heading = is_formula ? "\"'" : "\"";
  for (const char letter : name) heading.append(letter == '"' ? 2 : 1, letter);
  return heading + '"';
}

std::string ending_of(const std::string& path) {
  auto ending = std::filesystem::path(path).extension().string();
  for (auto& letter : ending) letter = std::tolower(letter, std::locale::classic());
  return ending;
}

std::unique_ptr<RowWriter> open_row_writer(const std::string& path, RowLayout layout,
                                           const Communicator& comm) {
  const auto ending = ending_of(path);
  if (ending == ".npy") return std::make_unique<NpyWriter>(path, std::move(layout), comm);
  if (ending == ".csv") return std::make_unique<CsvWriter>(path, std::move(layout), comm);
  if (ending == ".h5" || ending == ".hdf5") {
    return std::make_unique<Hdf5Writer>(path, std::move(layout), comm);
  }
  throw InputError(fmt::format("--out {}: the name must end in .npy, .csv or .h5", path));
}

}  // namespace cosink
