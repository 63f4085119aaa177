#include "storage/file_system.hpp"

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <filesystem>

namespace cosink {
namespace {

// As `statfs` names them.
constexpr std::uint32_t lustre = 0x0BD00BD0;
constexpr std::uint32_t gpfs = 0x47504653;
constexpr std::uint32_t panfs = 0xAAD7AAEA;
constexpr std::uint32_t cephfs = 0x00C36400;
constexpr std::uint32_t beegfs = 0x19830326;

std::uint32_t kind_of_file_system(const std::string& folder) {
  struct statfs found {};
  return ::statfs(folder.c_str(), &found) == 0 ? static_cast<std::uint32_t>(found.f_type) : 0;
}

// Lustre's interface to its clients, from lustre_user.h, which few machines have installed.
constexpr int open_without_layout = O_NOCTTY | FASYNC;  // O_LOV_DELAY_CREATE
constexpr auto set_layout = _IOW('f', 154, long);       // LL_IOC_LOV_SETSTRIPE
struct LustreLayout {                                   // lov_user_md_v1
  std::uint32_t magic = 0x0BD10BD0;
  std::uint32_t pattern = 1;
  std::array<std::uint64_t, 2> object{};
  std::uint32_t stripe_bytes = 0;  ///< the site's default
  std::uint16_t stripes = 0;
  std::uint16_t first_server = 0xFFFF;  ///< any
};

}  // namespace

bool is_parallel_file_system(const std::string& folder) {
  return std::ranges::count(std::array{lustre, gpfs, panfs, cephfs, beegfs},
                            kind_of_file_system(folder)) > 0;
}

int create_new_file(const std::string& path, int stripes) {
  const bool striped = stripes > 1 && kind_of_file_system(folder_of(path)) == lustre;
  const int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC | (striped ? open_without_layout : 0);
  const int file = ::open(path.c_str(), flags, 0666);
  if (file < 0) return errno;
  LustreLayout layout{.stripes = static_cast<std::uint16_t>(stripes)};
  if (striped) ::ioctl(file, set_layout, &layout);  // If refused, the next open takes the default.
  return ::close(file) == 0 ? 0 : errno;
}

std::string folder_of(const std::string& path) {
  const auto folder = std::filesystem::path(path).parent_path();
  return folder.empty() ? "." : folder.string();
}

}  // namespace cosink
