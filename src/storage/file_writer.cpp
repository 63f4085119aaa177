/// Rank 0 alone writes the metadata, so that a failure there cannot leave other ranks waiting
/// inside HDF5. Then all ranks open the file together and write their rows through MPI-IO.
#include "storage/file_writer.hpp"

#include <exception>
#include <map>
#include <numeric>
#include <utility>

#include "storage/checksum.hpp"
#include "storage/dataset.hpp"
#include "storage/file_reader.hpp"
#include "storage/pending_file.hpp"
#include "storage/seal.hpp"

namespace cosink {
namespace {

using hdf5::check;
using hdf5::Handle;

/// The first pass over the contents: all that the file holds, but for the rows of the shards.
class Layout final : public Contents {
 public:
  explicit Layout(const Communicator& comm) : comm_(comm) {}

  void attributes(const std::string& group, const Attributes& attributes) override {
    groups_[group].insert(attributes.begin(), attributes.end());
  }
  void shared(const std::string& name, Numbers values) override {
    if (comm_.rank() != 0) values.bytes = {};
    add(name, values).shared_values.assign(values.bytes.begin(), values.bytes.end());
  }
  void sharded(const std::string& name, Numbers rows) override {
    auto& entry = add(name, rows);
    entry.shards = comm_.each(std::ssize(rows.bytes) / entry.shape.row_bytes());
    first_rows_[name] =
        std::accumulate(entry.shards.begin(), entry.shards.begin() + comm_.rank(), Index{0});
  }

  /// Collective. Ends the list, and writes the file with a gap for each sharded array.
  void write(const PendingFile& pending, const Format& format) {
    checksums_ = joined(checksums_, comm_);
    std::vector<std::string> names;
    for (const auto& entry : entries_) names.push_back(entry.name);
    attributes("/",
               {{"format", format.name}, {"format_version", format.version}, {"arrays", names}});
    comm_.together([&] {
      if (comm_.rank() == 0) write_alone(pending);
    });
  }

  Index first_row(const std::string& name) const { return first_rows_.at(name); }

 private:
  struct Entry {
    std::string name;
    Dataset::Shape shape;
    std::vector<std::byte> shared_values;
    std::vector<Index> shards;  ///< each rank's rows; empty for a shared array
  };

  Entry& add(const std::string& name, const Numbers& own) {
    checksums_.emplace_back().append(own.bytes);
    return entries_.emplace_back(
        Entry{name, {.columns = static_cast<Index>(own.columns), .integers = own.integers}});
  }

  /// With room for the metadata.
  Index file_size() const {
    Index bytes = 32768;
    for (const auto& checksum : checksums_)
      bytes += checksum.bytes + 1024 + 16 * Index{comm_.size()};
    return bytes;
  }

  void write_alone(const PendingFile& pending) const {
    const auto& what = pending.failure();
    const Handle access(H5Pcreate(H5P_FILE_ACCESS), what);
    // The first layout whose metadata has checksums.
    check(H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18), what);
    pending.reserve(file_size());
    Handle file(H5Fcreate(pending.temporary().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access), what);
    pending.reserve(file_size());  // Creating the file has released the space.
    for (const auto& [name, attributes] : groups_) {
      Handle group(name == "/"
                       ? H5Gopen2(file, "/", H5P_DEFAULT)
                       : H5Gcreate2(file, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                   what);
      write_attributes(group, attributes, what);
      group.close(what);
    }
    for (std::size_t i = 0; i < entries_.size(); ++i)
      create(file, entries_[i], checksums_[i], what);
    file.close(what);
  }

  static void create(hid_t file, const Entry& entry, Checksum checksum, const std::string& what) {
    auto shape = entry.shape;
    shape.rows = checksum.bytes / shape.row_bytes();
    auto dataset = Dataset::create(file, entry.name, shape, what);
    Attributes attributes{{"crc32", checksum.crc}};
    if (!entry.shards.empty()) attributes.emplace("shards", entry.shards);
    write_attributes(dataset.id(), attributes, what);
    dataset.write(0, entry.shared_values);
    dataset.close();
  }

  const Communicator& comm_;
  std::map<std::string, Attributes> groups_;
  std::vector<Entry> entries_;
  std::vector<Checksum> checksums_;
  std::map<std::string, Index> first_rows_;
};

/// The second pass. Listing may communicate, so a failure waits for `finish`.
class ShardWriter final : public Contents {
 public:
  ShardWriter(const PendingFile& pending, const Layout& layout, const Communicator& comm)
      : layout_(layout), comm_(comm), what_(pending.failure()) {
    const Handle access(H5Pcreate(H5P_FILE_ACCESS), what_);
#ifdef COSINK_HAS_MPI
    if (const auto ranks = comm.handle())
      check(H5Pset_fapl_mpio(access, MPI_Comm_f2c(*ranks), MPI_INFO_NULL), what_);
#endif
    file_ = Handle(H5Fopen(pending.temporary().c_str(), H5F_ACC_RDWR, access), what_);
  }

  void attributes(const std::string& /*group*/, const Attributes& /*attributes*/) override {}
  void shared(const std::string& /*name*/, Numbers /*values*/) override {}
  void sharded(const std::string& name, Numbers rows) override {
    if (rows.bytes.empty() || failure_) return;
    try {
      auto dataset = Dataset::open(file_, name, what_);
      dataset.write(layout_.first_row(name), rows.bytes);
      dataset.close();
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
  }

  void finish() {
    comm_.together([&] {
      file_.close(what_);
      if (failure_) std::rethrow_exception(failure_);
    });
  }

 private:
  const Layout& layout_;
  const Communicator& comm_;
  std::string what_;
  Handle file_;
  std::exception_ptr failure_;
};

}  // namespace

void write_file(const std::string& path, const Format& format,
                const std::function<void(Contents&)>& list, const Communicator& comm,
                const std::string& previous) {
  const hdf5::Silence silence;
  PendingFile pending(path, comm);
  Layout layout(comm);
  list(layout);
  layout.write(pending, format);
  ShardWriter shards(pending, layout, comm);
  list(shards);
  shards.finish();
  pending.sync();
  FileReader(pending.temporary(), comm, pending.failure() + ": on reading it back").verify();
  if (format.sealed) add_seal(pending.temporary(), comm, pending.failure());
  pending.commit(previous);
}

}  // namespace cosink
