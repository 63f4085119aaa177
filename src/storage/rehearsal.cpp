#include "storage/rehearsal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <system_error>

#include "cosink/errors.hpp"
#include "storage/file_system.hpp"
#include "storage/file_writer.hpp"
#include "storage/pending_file.hpp"
#include "storage/posix_file.hpp"

namespace cosink {
namespace {

/// Why no file could be renamed over this one, which exists; empty if one could.
std::string obstacle_to_replacing(const std::string& path) {
  if (::access(path.c_str(), W_OK) != 0) return "the file is write-protected; name another";
  struct stat folder {};
  struct stat file {};
  if (::stat(folder_of(path).c_str(), &folder) != 0 || ::stat(path.c_str(), &file) != 0) return {};
  const auto user = ::geteuid();
  if ((folder.st_mode & S_ISVTX) != 0 && user != 0 && user != file.st_uid && user != folder.st_uid)
    return "in this folder only the file's owner may replace it; name another";
#ifdef STATX_ATTR_MOUNT_ROOT
  struct statx more {};
  if (::statx(AT_FDCWD, path.c_str(), 0, 0, &more) != 0) return {};
  if ((more.stx_attributes & STATX_ATTR_MOUNT_ROOT) != 0)
    return "the file is mounted on its own, and so cannot be replaced; mount its folder";
  if ((more.stx_attributes & STATX_ATTR_APPEND) != 0)
    return "the file is append-only; name another";
#endif
  return {};
}

/// Empty if `trial` was made, and could be renamed to `path`.
std::string obstacle_to(const std::string& path, const std::string& trial) {
  namespace fs = std::filesystem;
  const auto folder = folder_of(path);
  std::error_code failed;
  const auto status = fs::status(path, failed);
  if (failed == std::errc::filename_too_long) return "the name is too long; choose a shorter one";
  if (fs::is_directory(status) || !fs::path(path).has_filename())
    return "this is a folder; name a file";
  if (fs::exists(status)) {
    if (!fs::is_regular_file(status)) return "this is a device or a pipe; name a regular file";
    if (auto why = obstacle_to_replacing(path); !why.empty()) return why;
  }
  if (fs::status(folder, failed).type() == fs::file_type::not_found &&
      failed != std::errc::not_a_directory)
    return fmt::format("the folder {} does not exist; create it first", folder);
  const int code = create_new_file(trial, 1);
  if (code == 0) return {};
  if (code == ENOSPC || code == EDQUOT) fail_with(code, "cannot write " + path);
  return fmt::format("cannot write in the folder {} ({}); name another", folder,
                     std::generic_category().message(code));
}

}  // namespace

void check_name(const std::string& option, const std::string& path, const Communicator& comm) {
  const auto refuse = [&](const std::string& why) {
    throw InputError(fmt::format("{} {}: {}", option, path, why));
  };
  std::string trial;
  comm.together([&] {
    if (comm.rank() != 0) return;
    trial = PendingFile::temporary_name(path);
    if (const auto why = obstacle_to(behind_links(path), trial); !why.empty()) refuse(why);
  });
  comm.broadcast(trial, 0);
  const bool hidden = comm.any(comm.node_rank() == 0 && ::access(trial.c_str(), W_OK) != 0);
  if (comm.rank() == 0) ::unlink(trial.c_str());
  if (hidden) refuse("not every node can write there; name a folder on a shared file system");
}

void check_replaceable(const std::string& option, const std::string& path,
                       const Communicator& comm) {
  check_name(option, path, comm);
  rehearse_file(path, comm);
}

void check_room(const std::string& path, Index bytes, const Communicator& comm) {
  const PendingFile pending(path, comm);
  comm.together([&] {
    try {
      if (comm.rank() == 0) pending.reserve(bytes);
    } catch (const Error& error) {
      throw Error(fmt::format("{} (it will take at least {:.3g} MB)", error.what(),
                              static_cast<double>(bytes) / 1e6));
    }
  });
}

}  // namespace cosink
