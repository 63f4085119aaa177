/// Rank 0 alone writes the metadata, so that a failure there cannot leave other ranks waiting
/// inside HDF5. The arrays are contiguous, so the ranks then write their rows as plain bytes. That
/// needs no MPI-IO, which wants locks, aborts on long paths and has corrupted files.
#include "storage/file_writer.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

#include "hdf5/file.hpp"
#include "parallel/shards.hpp"
#include "storage/checksum.hpp"
#include "storage/dataset.hpp"
#include "storage/file_reader.hpp"
#include "storage/pending_file.hpp"
#include "storage/seal.hpp"
#include "storage/shared_file.hpp"

namespace cosink {
namespace {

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
  }

  /// Collective. Ends the list, and returns the file's size with room for the metadata.
  Index finish(const Format& format) {
    checksums_ = joined(checksums_, comm_);
    std::vector<std::string> names;
    names.reserve(entries_.size());
    for (const auto& entry : entries_) names.push_back(entry.name);
    attributes("/",
               {{"format", format.name}, {"format_version", format.version}, {"arrays", names}});
    return file_size();
  }

  /// Collective. Writes the file with a gap for each sharded array. Returns this rank's bytes.
  std::map<std::string, Range> write(const PendingFile& pending) const {
    std::vector<Index> starts;
    comm_.together([&] {
      if (comm_.rank() == 0) starts = write_alone(pending);
    });
    comm_.broadcast(starts, 0);
    std::map<std::string, Range> gaps;
    for (std::size_t i = 0; i < entries_.size(); ++i) {
      const auto& shards = entries_[i].shards;
      if (shards.empty()) continue;
      const Index row = entries_[i].shape.row_bytes();
      const Index before = std::accumulate(shards.begin(), shards.begin() + comm_.rank(), Index{0});
      gaps[entries_[i].name] = {starts[i] + before * row, shards[comm_.rank()] * row};
    }
    return gaps;
  }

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

  Index file_size() const {
    Index bytes = 32768;
    for (const auto& checksum : checksums_)
      bytes += checksum.bytes + 1024 + 16 * Index{comm_.size()};
    return bytes;
  }

  /// Returns where each array starts.
  std::vector<Index> write_alone(const PendingFile& pending) const {
    const auto& what = pending.failure();
    pending.reserve(file_size());
    auto file = hdf5::create_file(pending.temporary(), what);
    pending.reserve(file_size());  // Creating the file has released the space.
    for (const auto& [name, attributes] : groups_) {
      Handle group(name == "/"
                       ? H5Gopen2(file, "/", H5P_DEFAULT)
                       : H5Gcreate2(file, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT),
                   what);
      write_attributes(group, attributes, what);
      group.close(what);
    }
    std::vector<Index> starts;
    starts.reserve(entries_.size());
    for (std::size_t i = 0; i < entries_.size(); ++i)
      starts.push_back(create(file, entries_[i], checksums_[i], what));
    file.close(what);
    return starts;
  }

  static Index create(hid_t file, const Entry& entry, Checksum checksum, const std::string& what) {
    auto shape = entry.shape;
    shape.rows = checksum.bytes / shape.row_bytes();
    auto dataset = Dataset::create(file, entry.name, shape, what);
    Attributes attributes{{"crc32", checksum.crc}};
    if (!entry.shards.empty()) attributes.emplace("shards", entry.shards);
    write_attributes(dataset.id(), attributes, what);
    dataset.write(entry.shared_values);
    const Index start = dataset.start_in_file();
    dataset.close();
    return start;
  }

  const Communicator& comm_;
  std::map<std::string, Attributes> groups_;
  std::vector<Entry> entries_;
  std::vector<Checksum> checksums_;
};

/// The second pass.
class ShardWriter final : public Contents {
 public:
  ShardWriter(const PendingFile& pending, const Layout& layout, const Communicator& comm)
      : gaps_(layout.write(pending)), file_(pending, comm) {}

  void attributes(const std::string& /*group*/, const Attributes& /*attributes*/) override {}
  void shared(const std::string& /*name*/, Numbers /*values*/) override {}
  void sharded(const std::string& name, Numbers rows) override {
    const auto gap = gaps_.at(name);
    file_.write_at(gap.first, rows.bytes.first(std::min(std::ssize(rows.bytes), gap.count)));
  }

 private:
  std::map<std::string, Range> gaps_;
  SharedFile file_;
};

void write_then(const std::string& path, const Format& format,
                const std::function<void(Contents&)>& list, const Communicator& comm,
                const std::function<void(PendingFile&)>& commit) {
  const hdf5::Silence silence;
  Layout layout(comm);
  list(layout);
  PendingFile pending(path, comm, layout.finish(format));
  {
    ShardWriter shards(pending, layout, comm);
    list(shards);
    pending.sync();
  }
  pending.on_writers([&](const Communicator& writers) {
    FileReader(pending.temporary(), writers, pending.failure() + ": on reading it back").verify();
    if (format.sealed) add_seal(pending.temporary(), writers, pending.failure());
  });
  commit(pending);
}

}  // namespace

void write_file(const std::string& path, const Format& format,
                const std::function<void(Contents&)>& list, const Communicator& comm,
                const std::string& previous) {
  write_then(path, format, list, comm, [&](PendingFile& pending) { pending.commit(previous); });
}

void rehearse_file(const std::string& path, const Communicator& comm) {
  const std::vector<Index> own{comm.rank()};
  write_then(
      path, {"cosink trial", 1}, [&](Contents& contents) { contents.sharded("ranks", own); }, comm,
      [](PendingFile& pending) { pending.rehearse_commit(); });
}

}  // namespace cosink
