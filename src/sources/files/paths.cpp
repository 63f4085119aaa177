#include "sources/files/paths.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <glob.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <span>

#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

namespace fs = std::filesystem;

using Extensions = std::span<const std::string_view>;
/// A folder stands for its files of the first kind that it has. So a table's folder may also hold
/// the raw files that it was made from.
constexpr std::array<std::string_view, 9> general_extensions{
    ".csv", ".tsv", ".txt", ".dat", ".tab", ".npy", ".hdf5", ".h5", ".hdf"};
constexpr std::array<std::string_view, 6> special_extensions{".fcs", ".h5ad", ".ply",
                                                             ".obj", ".off",  ".lammpstrj"};

std::vector<std::string> matches_of(const std::string& pattern) {
  struct Matches {
    glob_t found{};
    ~Matches() { globfree(&found); }
  } matches;
  if (glob(pattern.c_str(), GLOB_NOSORT | GLOB_BRACE, nullptr, &matches.found) != 0) return {};
  const std::span paths(matches.found.gl_pathv, matches.found.gl_pathc);
  return {paths.begin(), paths.end()};
}

void add_folder(const std::string& folder, Location& location) {
  std::error_code error;
  std::vector<fs::path> paths;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const auto name = entry->path().filename().string();
    // Not what is hidden, nor Excel's lock.
    if (!name.starts_with('.') && !name.starts_with("~$")) paths.push_back(entry->path());
  }
  Extensions wanted = general_extensions;
  const auto is_wanted = [&](const fs::path& path) {
    return std::ranges::find(wanted, extension_of(path)) != wanted.end();
  };
  if (std::ranges::none_of(paths, is_wanted)) wanted = special_extensions;
  for (const auto& path : paths) {
    if (is_wanted(path)) {
      location.files.push_back(path.string());
    } else {
      location.ignored.push_back(printable(path.filename().string()));
    }
  }
  location.problem =
      error ? fmt::format("cannot list {}: {}", folder, error.message())
            : fmt::format("the folder {} has no file that ends in {}, {}", folder,
                          fmt::join(general_extensions, ", "), fmt::join(special_extensions, ", "));
}

Location locate_files(const std::string& path) {
  Location location;
  std::error_code error;
  const auto status = fs::status(path, error);
  if (path == "-" || (fs::exists(status) && !fs::is_directory(status))) return {.files = {path}};
  if (fs::is_directory(status)) {
    add_folder(path, location);
  } else if (path.find_first_of("*?[{") == std::string::npos) {
    location.problem =
        fmt::format("cannot open {}: {}", path.empty() ? "\"\"" : path, error.message());
  } else {
    for (const auto& match : matches_of(path)) {
      if (fs::is_directory(match, error)) {
        add_folder(match, location);
      } else {
        location.files.push_back(match);
      }
    }
    location.problem = fmt::format("no file matches {}", path);
  }
  std::sort(location.files.begin(), location.files.end());
  std::sort(location.ignored.begin(), location.ignored.end());
  return location;
}

}  // namespace

Location locate(const std::string& path) {
  auto whole = locate_files(path);
  for (auto colon = path.find(':'); whole.files.empty() && colon != std::string::npos;
       colon = path.find(':', colon + 1)) {
    auto location = locate_files(path.substr(0, colon));
    location.dataset = path.substr(colon + 1);
    if (!location.files.empty()) return location;
  }
  return whole;
}

std::optional<std::string> remark_on_order(const std::vector<std::string>& files) {
  const auto by_numbers_later = [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) > 0;
  };
  const auto early = std::ranges::adjacent_find(files, by_numbers_later);
  if (early == files.end()) return std::nullopt;
  return fmt::format(
      "{} is read before {}, in the order of their names and not of their numbers. That matters to "
      "a file of weights, and to the rows of a plan or of eval (leading zeros make the two agree)",
      early[0], early[1]);
}

bool names_a_file(const std::string& path) { return !locate(path).files.empty(); }

bool is_pipe(const std::string& path) {
  std::error_code absent;
  return path == "-" || fs::is_other(path, absent);
}

std::string name_of_path(const std::string& path) { return path == "-" ? "standard input" : path; }

std::string extension_of(const std::string& path) {
  fs::path name = folded(fs::path(path).filename().string());
  if (name.extension() == ".gz") name = name.stem();
  return name.extension().string();
}

}  // namespace cosink::sources
