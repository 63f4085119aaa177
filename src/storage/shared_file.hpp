#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>

#include "storage/pending_file.hpp"
#include "storage/posix_file.hpp"

namespace cosink {

/// The temporary of a PendingFile, of which each rank gives its own byte ranges. Where the file
/// system does not let all ranks write, rank 0 writes for them. Every call is collective.
class SharedFile {
 public:
  /// `pending` must outlive this object.
  SharedFile(const PendingFile& pending, Communicator comm);

  void write_at(Index offset, std::span<const std::byte> own) const;
  /// Writes every rank's bytes, in rank order, after those appended before.
  void append(std::span<const std::byte> own);
  /// Appends rank 0's text.
  void append_once(const std::string& text);
  /// A write is known to have succeeded only after this.
  void sync() const { pending_.sync(); }

 private:
  void write_through_first_rank(Index offset, std::span<const std::byte> own) const;

  const PendingFile& pending_;
  Communicator comm_;
  std::optional<PosixFile> file_;
  Index end_ = 0;
};

}  // namespace cosink
