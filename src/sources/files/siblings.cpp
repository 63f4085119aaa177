#include "sources/files/siblings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

/// The files that are named `<stem>.<number><extension>`, as Gadget and its kin name them.
struct Series {
  std::set<Index> numbers;
  Index claimed = 0;  ///< by their headers
};
using SeriesName = std::pair<std::string, std::string>;

std::map<SeriesName, Series> series_among(const std::vector<Sibling>& files) {
  std::map<SeriesName, Series> all;
  for (const auto& file : files) {
    auto stem = std::filesystem::path(file.path);
    const std::string extension = stem.extension();
    const std::string digits = stem.replace_extension().extension();
    Index number = -1;
    if (digits.size() > 1) std::from_chars(&digits[1], &digits.back() + 1, number);
    if (number < 0 || digits != fmt::format(".{}", number)) continue;
    if (file.has_rows && !file.kinship) continue;
    auto& series = all[{stem.replace_extension(), extension}];
    series.numbers.insert(number);
    if (file.kinship) series.claimed = std::max(series.claimed, file.kinship->files);
  }
  return all;
}

void check_series(const SeriesName& name, const Series& series, bool named_alone,
                  std::vector<std::string>& remarks) {
  const auto named = static_cast<Index>(series.numbers.size());
  const Index last = *series.numbers.rbegin();
  // With no count in the header, only a gap in otherwise dense numbers is a sign.
  const Index guessed = last < 2 * named && !named_alone ? last + 1 : 0;
  const Index count = std::min<Index>(series.claimed > 0 ? series.claimed : guessed, most_files);
  if (series.claimed == 1) return;
  std::vector<std::string> missing;
  Index left_out = 0;
  for (Index k = series.claimed > 0 ? 0 : *series.numbers.begin(); k < count; ++k) {
    if (series.numbers.contains(k)) continue;
    ++left_out;
    const auto path = fmt::format("{}.{}{}", name.first, k, name.second);
    std::error_code absent;
    if (!named_alone && !std::filesystem::exists(path, absent)) missing.push_back(path);
  }
  const auto pattern = fmt::format("{}.*{}", name.first, name.second);
  if (series.claimed == 0) {
    if (!missing.empty())
      remarks.push_back(fmt::format("{} has a gap: is {} missing?", pattern, listed(missing)));
  } else if (!missing.empty()) {
    throw InputError(fmt::format("{}: the header counts {} files, and {} {} missing", pattern,
                                 count, listed(missing), missing.size() == 1 ? "is" : "are"));
  } else if (left_out > 0) {
    remarks.push_back(fmt::format("only {} of a snapshot's {} files {} read: '{}' names them all",
                                  named, count, named == 1 ? "is" : "are", pattern));
  }
}

}  // namespace

std::vector<std::size_t> redundant_files(const std::vector<Sibling>& files,
                                         std::vector<std::string>& remarks) {
  std::set<std::size_t> redundant;
  std::map<std::string, std::size_t> read;
  for (std::size_t k = 0; k < files.size(); ++k) {
    if (!files[k].kinship || !files[k].has_rows) continue;
    const auto [first, is_new] = read.emplace(std::filesystem::canonical(files[k].path), k);
    if (is_new) continue;
    redundant.insert(k);
    remarks.push_back(fmt::format("left out {}, which is another name for {}", files[k].path,
                                  files[first->second].path));
  }
  for (const auto& entry : read) {
    const auto& file = files[entry.second];
    std::vector<std::string> twice;
    for (const auto& shard : file.repeated)
      if (read.contains(shard)) twice.push_back(files[read.at(shard)].path);
    if (twice.empty()) continue;
    if (twice.size() < file.repeated.size()) {
      throw InputError(
          fmt::format("{} joins {} files, of which {} would count twice: name it alone, or them",
                      file.path, file.repeated.size(), listed(twice)));
    }
    redundant.insert(entry.second);
    remarks.push_back(fmt::format("left out {}, which only joins the other files", file.path));
  }
  return {redundant.begin(), redundant.end()};
}

void check_complete(const std::vector<Sibling>& files, bool named_alone,
                    std::vector<std::string>& remarks) {
  for (const auto& [name, series] : series_among(files))
    check_series(name, series, named_alone, remarks);

  std::vector<std::string> empty;
  std::map<double, std::string> by_time;
  for (const auto& file : files) {
    if (!file.has_rows) empty.push_back(file.path);
    if (file.kinship && std::isfinite(file.kinship->time))
      by_time.emplace(file.kinship->time, file.path);
  }
  if (!empty.empty()) remarks.push_back("skipped for holding no such points: " + listed(empty));
  if (by_time.size() < 2) return;
  remarks.push_back(fmt::format("{} and {} are of different times, but are read as one input",
                                by_time.begin()->second, by_time.rbegin()->second));
}

}  // namespace cosink::sources
