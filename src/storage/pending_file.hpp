#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace cosink {

/// Follows symbolic links, also to a file that does not exist yet.
std::string behind_links(std::string path);

/// Eight random hexadecimal digits, for a name that no run has used.
std::string random_mark();

/// A file that is written under a temporary name, and takes its own name only once it is whole.
/// No temporary name is used twice, since NFS clients remember what a name stood for, and since a
/// node that was cut off may still be writing.
class PendingFile {
 public:
  /// Collective. A symbolic link is followed, not replaced. `bytes` is the size, if it is known.
  PendingFile(const std::string& path, Communicator comm, std::optional<Index> bytes = {});
  /// Removes the temporary file, unless it was committed.
  ~PendingFile();
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;

  /// A new one at each call.
  static std::string temporary_name(const std::string& path);
  /// The temporary files of `path` that exist, as a killed run leaves them.
  static std::vector<std::string> leftovers(const std::string& path);

  const std::string& temporary() const { return temporary_; }
  /// How the message of any failure starts.
  const std::string& failure() const { return failure_; }
  /// Whether every rank may open the file. Otherwise rank 0 does so for all.
  bool is_shared() const { return shared_; }

  /// Collective. Runs `work` on the ranks that may open the file, and tells it which those are.
  void on_writers(const std::function<void(const Communicator&)>& work) const;
  /// Not collective. Claims the disk space now, since HDF5 recovers badly from a failed write.
  void reserve(Index bytes) const;
  /// Collective. Brings every node's writes to the disk and drops their cached copies.
  void sync() const;
  /// Collective. The file that is replaced lives on as `previous`, if that names a path.
  void commit(const std::string& previous = {});
  /// Collective. Takes the steps of `commit`, but to another temporary name.
  void rehearse_commit();

 private:
  void rename_to(const std::string& name) const;

  Communicator comm_;
  std::string path_;
  std::string temporary_;
  std::string failure_;
  bool shared_ = true;
  bool committed_ = false;
};

}  // namespace cosink
