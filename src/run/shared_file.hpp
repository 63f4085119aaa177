#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "storage/pending_file.hpp"
#include "storage/posix_file.hpp"

namespace cosink {

/// The temporary of a PendingFile, open on every rank, so that each writes its own byte ranges.
class SharedFile {
 public:
  /// Collective.
  SharedFile(const PendingFile& pending, Communicator comm);

  /// Collective. Writes every rank's bytes, in rank order, after those appended before.
  void append(std::span<const std::byte> own);
  /// Collective. Appends rank 0's text.
  void append_once(const std::string& text);
  /// Collective. Afterwards all ranks can read what any has written.
  void sync() const;

  void write_at(Index offset, std::span<const std::byte> bytes) const;
  void read_at(Index offset, std::span<std::byte> bytes) const;

 private:
  Communicator comm_;
  std::optional<PosixFile> file_;
  Index end_ = 0;
};

}  // namespace cosink
