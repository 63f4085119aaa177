/// What tells a checkpoint that its files have changed.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <numeric>

#include "parallel/shards.hpp"
#include "sources/broadcast.hpp"
#include "sources/digest.hpp"
#include "sources/files/file_set.hpp"
#include "sources/stream.hpp"

namespace cosink::sources {
namespace {

constexpr Index quick_to_read = Index{256} << 20U;
/// About ten seconds of one rank's reading. Of larger inputs, a sample of this size is digested.
constexpr Index most_content = Index{8} << 30U;
constexpr std::string_view shards_opening = " [behind it ";

/// A file's modification time, and a few blocks from its start to its end.
std::uint64_t glance_at(const std::string& path, Index size) {
  const auto bytes = open_bytes(path);
  constexpr Index gaps = 15;
  constexpr Index block = 4096;
  std::uint32_t crc = 0;
  for (Index k = 0; k <= gaps; ++k)
    crc = crc_with(crc, bytes->view(std::max<Index>(0, size - block) * k / gaps, block));
  const auto modified = std::filesystem::last_write_time(path).time_since_epoch();
  return digest_with(crc, std::chrono::floor<std::chrono::seconds>(modified).count());
}

/// Files that are digested together. `salts` tell them apart.
struct Digested {
  std::vector<std::string> paths;
  std::vector<Index> sizes;
  std::vector<std::uint64_t> salts;

  Index bytes() const { return std::reduce(sizes.begin(), sizes.end()); }

  std::uint64_t own_files(const Communicator& comm) const {
    const bool whole = bytes() <= quick_to_read;
    std::uint64_t own = 0;
    for (std::size_t k = comm.rank(); k < paths.size(); k += comm.size()) {
      own ^= scrambled(digest_with(salts[k], whole ? open_bytes(paths[k])->checksum(sizes[k])
                                                   : glance_at(paths[k], sizes[k])));
    }
    return own;
  }

  /// Each rank takes a run of the blocks, so that they share one large file and open few small
  /// ones.
  std::uint64_t own_blocks(const Communicator& comm) const {
    const Index stride = 1 + (bytes() - 1) / most_content;
    const auto blocks_in = [&](Index size) { return (size + chunk_bytes - 1) / chunk_bytes; };
    Index blocks = 0;
    for (const Index size : sizes) blocks += blocks_in(size);
    const auto share = even_share(blocks, comm.rank(), comm.size());
    std::uint64_t own = 0;
    Index before = 0;
    for (std::size_t k = 0; k < paths.size(); before += blocks_in(sizes[k++])) {
      const Index end = std::min(blocks_in(sizes[k]), share.first + share.count - before);
      std::unique_ptr<Bytes> file;
      for (Index block = std::max<Index>(0, share.first - before); block < end; ++block) {
        // At random, since rows repeat at regular offsets; and both ends, where headers lie.
        const bool inner = block > 0 && block + 1 < blocks_in(sizes[k]);
        if (inner && scrambled(before + block) % stride != 0) continue;
        if (!file) file = open_bytes(paths[k]);
        const auto crc = crc_with(0, file->view(block * chunk_bytes, chunk_bytes));
        own ^= scrambled(digest_with(digest_with(salts[k], block), crc));
      }
    }
    return own;
  }

  std::uint64_t digest(Scrutiny scrutiny, const Communicator& comm) const {
    std::uint64_t own = 0;
    comm.together([&] {
      if (scrutiny == Scrutiny::quick) own = own_files(comm);
      if (scrutiny == Scrutiny::content) own = own_blocks(comm);
    });
    std::uint64_t all = 0;
    for (const Index share : comm.each(static_cast<Index>(own))) all ^= share;
    return all;
  }
};

/// The files behind virtual ones. Their digest is free of their folder, so that they can be moved.
Digested shards_behind(const std::vector<Relations>& kept, const Communicator& comm) {
  Digested shards;
  auto& paths = shards.paths;
  for (const auto& relations : kept)
    paths.insert(paths.end(), relations.behind.begin(), relations.behind.end());
  paths = gather_strings(comm, paths);
  std::sort(paths.begin(), paths.end());
  paths.erase(std::unique(paths.begin(), paths.end()), paths.end());
  shards.salts.resize(paths.size());
  std::iota(shards.salts.begin(), shards.salts.end(), 0);
  shards.sizes.resize(paths.size());
  comm.together([&] {
    for (std::size_t k = comm.rank(); k < paths.size(); k += comm.size())
      shards.sizes[k] = static_cast<Index>(std::filesystem::file_size(paths[k]));
  });
  comm.reduce(shards.sizes, Reduction::sum);
  return shards;
}

}  // namespace

bool FileSet::is_large() const {
  Index bytes = 0;
  for (const auto& survey : surveys_) bytes += survey.stored_bytes;
  return std::max(bytes, shards_behind(kept_relations_, comm_).bytes()) > quick_to_read;
}

std::string FileSet::fingerprint(Scrutiny scrutiny) const {
  if (surveys_.front().pipe) return fmt::format("a pipe of {} columns", schema_.columns.size());
  Digested files{paths_};
  for (std::size_t file = 0; file < paths_.size(); ++file) {
    files.sizes.push_back(surveys_[file].stored_bytes);
    files.salts.push_back(digest_with(file, surveys_[file].span.begin));
  }
  auto text = fmt::format("{} bytes in {} file{}, digest {:016x}{}", files.bytes(), paths_.size(),
                          paths_.size() == 1 ? "" : "s", files.digest(scrutiny, comm_),
                          dataset_ ? ", dataset " + *dataset_ : "");
  if (scrutiny == Scrutiny::sizes) return text;
  const auto shards = shards_behind(kept_relations_, comm_);
  if (shards.paths.empty()) return text;
  return fmt::format("{}{}{} bytes, digest {:016x}]", text, shards_opening, shards.bytes(),
                     shards.digest(scrutiny, comm_));
}

}  // namespace cosink::sources

bool cosink::is_same_input(const std::string& saved, std::string fingerprint) {
  using sources::shards_opening;
  if (saved.find(shards_opening) != std::string::npos) return saved == fingerprint;
  for (auto at = fingerprint.find(shards_opening); at != std::string::npos;
       at = fingerprint.find(shards_opening))
    fingerprint.erase(at, fingerprint.find(']', at) + 1 - at);
  return saved == fingerprint;
}
