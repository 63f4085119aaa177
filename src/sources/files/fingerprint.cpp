/// What tells a checkpoint that its files have changed.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "sources/broadcast.hpp"
#include "sources/digest.hpp"
#include "sources/files/file_set.hpp"
#include "sources/stream.hpp"

namespace cosink::sources {
namespace {

constexpr Index quick_to_read = Index{256} << 20U;
constexpr std::string_view shards_opening = " [behind it ";

/// All of a small file. Of a large one, its modification time and blocks from start to end.
std::uint64_t digest_of_file(const std::string& path, Index size, bool whole) {
  const auto bytes = open_bytes(path);
  if (whole) return bytes->checksum(size);
  constexpr Index gaps = 15;
  constexpr Index block = 4096;
  std::uint32_t crc = 0;
  for (Index k = 0; k <= gaps; ++k)
    crc = crc_with(crc, bytes->view(std::max<Index>(0, size - block) * k / gaps, block));
  const auto modified = std::filesystem::last_write_time(path).time_since_epoch();
  return digest_with(crc, std::chrono::floor<std::chrono::seconds>(modified).count());
}

std::uint64_t of_all_ranks(std::uint64_t own, const Communicator& comm) {
  std::uint64_t digest = 0;
  for (const Index share : comm.each(static_cast<Index>(own))) digest ^= share;
  return digest;
}

/// Of the files behind virtual ones. It is free of their folder, so that a snapshot can be moved.
std::string shards_clause(const std::vector<Relations>& kept, const Communicator& comm) {
  std::vector<std::string> paths;
  for (const auto& relations : kept)
    paths.insert(paths.end(), relations.behind.begin(), relations.behind.end());
  paths = gather_strings(comm, paths);
  if (paths.empty()) return "";
  std::sort(paths.begin(), paths.end());
  paths.erase(std::unique(paths.begin(), paths.end()), paths.end());

  const auto for_own_share = [&](const auto& visit) {
    comm.together([&] {
      for (std::size_t k = comm.rank(); k < paths.size(); k += comm.size())
        visit(k, static_cast<Index>(std::filesystem::file_size(paths[k])));
    });
  };
  Index bytes = 0;
  for_own_share([&](std::size_t /*k*/, Index size) { bytes += size; });
  bytes = comm.sum(bytes);
  std::uint64_t own = 0;
  for_own_share([&](std::size_t k, Index size) {
    own ^= scrambled(digest_with(k, digest_of_file(paths[k], size, bytes <= quick_to_read)));
  });
  return fmt::format("{}{} bytes, digest {:016x}]", shards_opening, bytes, of_all_ranks(own, comm));
}

}  // namespace

std::string FileSet::fingerprint(bool thorough) const {
  if (surveys_.front().pipe) return fmt::format("a pipe of {} columns", schema_.columns.size());
  Index bytes = 0;
  for (const auto& survey : surveys_) bytes += survey.stored_bytes;
  std::uint64_t own = 0;
  comm_.together([&] {
    for (std::size_t file = comm_.rank(); thorough && file < paths_.size(); file += comm_.size()) {
      const auto& survey = surveys_[file];
      const auto content =
          digest_of_file(paths_[file], survey.stored_bytes, bytes <= quick_to_read);
      own ^= scrambled(digest_with(digest_with(file, survey.span.begin), content));
    }
  });
  return fmt::format("{} bytes in {} file{}, digest {:016x}{}{}", bytes, paths_.size(),
                     paths_.size() == 1 ? "" : "s", of_all_ranks(own, comm_),
                     dataset_ ? ", dataset " + *dataset_ : "",
                     thorough ? shards_clause(kept_relations_, comm_) : "");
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
