#include "storage/pending_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <random>
#include <string_view>
#include <system_error>
#include <utility>

#include "cosink/errors.hpp"
#include "storage/checksum.hpp"
#include "storage/file_system.hpp"
#include "storage/posix_file.hpp"

namespace cosink {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t mark_length = 8;
constexpr std::string_view temporary_ending = ".partial";

/// What the temporary names of a file start with. File systems take names of 255 bytes.
std::string temporary_stem(const fs::path& path) {
  constexpr std::size_t longest = 200;
  auto name = path.filename().string();
  if (name.size() <= longest) return name;
  Checksum of_name;
  of_name.append(std::as_bytes(std::span(name)));
  return fmt::format("cosink-{:08x}", of_name.crc);
}

/// A server for each node that writes, but none for less than it takes in a tenth of a second.
int stripes_for(Index nodes, std::optional<Index> bytes) {
  constexpr Index least_bytes = Index{32} << 20;
  constexpr Index most = 64;
  return static_cast<int>(std::min({nodes, bytes ? *bytes / least_bytes : most, most}));
}

void remove_if_present(const std::string& path, const std::string& what) {
  if (::unlink(path.c_str()) != 0 && errno != ENOENT) fail_with(errno, what);
}

/// A second name, so that `path` exists at every moment. Without hard links it is absent briefly.
void keep_as(const std::string& path, const std::string& previous, const std::string& what) {
  remove_if_present(previous, what);
  if (::link(path.c_str(), previous.c_str()) == 0) return;
  if (::rename(path.c_str(), previous.c_str()) != 0 && errno != ENOENT) fail_with(errno, what);
}

/// Makes a new name survive a crash.
void sync_folder(const std::string& folder, const std::string& what) {
  if (::access(folder.c_str(), R_OK) == 0) PosixFile(folder, O_RDONLY | O_DIRECTORY, what).sync();
}

}  // namespace

std::string behind_links(std::string path) {
  constexpr int most_links = 40;
  for (int links = 0; links < most_links; ++links) {
    std::error_code not_a_link;
    const auto target = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = fs::path(path).parent_path() / target;
  }
  return path;
}

std::string random_mark() { return fmt::format("{:0{}x}", std::random_device()(), mark_length); }

PendingFile::PendingFile(const std::string& path, Communicator comm, std::optional<Index> bytes)
    : comm_(std::move(comm)), failure_("cannot write " + path) {
  const Index nodes = comm_.sum(Index{comm_.node_rank() == 0 ? 1 : 0});
  comm_.together([&] {
    if (comm_.rank() != 0) return;
    path_ = behind_links(path);
    temporary_ = temporary_name(path_);
    if (const int code = create_new_file(temporary_, stripes_for(nodes, bytes)); code != 0)
      fail_with(code, failure_);
  });
  comm_.broadcast(temporary_, 0);
  shared_ = nodes == 1 || comm_.any(comm_.rank() == 0 && is_parallel_file_system(folder_of(path_)));
}

PendingFile::~PendingFile() {
  if (!committed_ && comm_.rank() == 0) ::unlink(temporary_.c_str());
}

std::string PendingFile::temporary_name(const std::string& path) {
  fs::path file = behind_links(path);
  return file.replace_filename(
      fmt::format("{}.{}{}", temporary_stem(file), random_mark(), temporary_ending));
}

std::vector<std::string> PendingFile::leftovers(const std::string& path) {
  const fs::path file = behind_links(path);
  const auto start = temporary_stem(file) + ".";
  std::vector<std::string> found;
  std::error_code failed;
  for (fs::directory_iterator entry(folder_of(file), failed), end; !failed && entry != end;
       entry.increment(failed)) {
    const auto name = entry->path().filename().string();
    if (!name.starts_with(start) || !name.ends_with(temporary_ending)) continue;
    // Version 1.0 used no mark.
    const auto mark = name.substr(start.size(), name.rfind('.') + 1 - start.size());
    if (mark.empty() || (mark.size() == mark_length + 1 &&
                         mark.find_first_not_of("0123456789abcdef") == mark_length))
      found.push_back(entry->path());
  }
  return found;
}

void PendingFile::on_writers(const std::function<void(const Communicator&)>& work) const {
  if (shared_) return work(comm_);
  comm_.together([&] {
    if (comm_.rank() == 0) work({});
  });
}

void PendingFile::reserve(Index bytes) const {
  rlimit largest{};  // Passing this limit would raise a signal that kills the caller.
  if (::getrlimit(RLIMIT_FSIZE, &largest) == 0 && static_cast<rlim_t>(bytes) > largest.rlim_cur)
    fail_with(EFBIG, failure_);
  const PosixFile file(temporary_, O_WRONLY, failure_);
  int status = 0;
  do {
    status = ::fallocate(file.descriptor(), 0, 0, bytes);
  } while (status != 0 && errno == EINTR);
  if (status == 0) return;
  if (errno != EOPNOTSUPP && errno != ENOSYS) fail_with(errno, failure_);
  struct statvfs disk {};
  if (::fstatvfs(file.descriptor(), &disk) == 0 && disk.f_blocks > 0 &&
      disk.f_bavail * disk.f_frsize < static_cast<std::uint64_t>(bytes))
    fail_with(ENOSPC, failure_);
}

void PendingFile::sync() const {
  comm_.together([] {});  // Every rank has finished writing.
  comm_.together([&] {
    if ((shared_ ? comm_.node_rank() : comm_.rank()) != 0) return;
    const PosixFile file(temporary_, O_WRONLY, failure_);
    file.sync();
    ::posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_DONTNEED);  // Only advice.
  });
}

void PendingFile::commit(const std::string& previous) {
  comm_.together([&] {
    if (comm_.rank() != 0) return;
    struct stat replaced {};
    if (::stat(path_.c_str(), &replaced) == 0) {
      ::chmod(temporary_.c_str(), replaced.st_mode & 0777U);  // Not every file system has modes.
      if (!previous.empty()) keep_as(path_, previous, failure_);
    }
    rename_to(path_);
  });
  committed_ = true;
}

void PendingFile::rehearse_commit() {
  comm_.together([&] {
    if (comm_.rank() != 0) return;
    const auto other = temporary_name(path_);
    rename_to(other);
    temporary_ = other;
  });
}

void PendingFile::rename_to(const std::string& name) const {
  if (::rename(temporary_.c_str(), name.c_str()) != 0) fail_with(errno, failure_);
  sync_folder(folder_of(name), failure_);
}

}  // namespace cosink
