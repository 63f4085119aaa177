#include "sources/formats/fcs/keywords.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <utility>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/formats/lines.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// The standard has some thirty keywords for each channel.
constexpr std::size_t most_keywords = 32 * most_channels;

/// Takes words off a TEXT segment. The standard doubles a delimiter within a value, and allows no
/// empty one. Instruments write empty values and undoubled delimiters all the same, so every
/// standard keyword starts afresh.
class FcsWords {
 public:
  explicit FcsWords(std::string_view text) : delimiter_(text.front()), rest_(text.substr(1)) {}

  bool at_end() const { return rest_.empty(); }

  std::string_view keyword() {
    const auto word = rest_.substr(0, rest_.find(delimiter_));
    rest_.remove_prefix(std::min(rest_.size(), word.size() + 1));
    return word;
  }

  /// Nothing, where a keyword stands in its place.
  std::string value() {
    std::string value;
    if (starts_keyword()) return value;
    while (!rest_.empty()) {
      const auto plain = std::min(rest_.size(), rest_.find(delimiter_));
      value.append(rest_.substr(0, plain));
      rest_.remove_prefix(plain);
      const auto run = std::min(rest_.size(), rest_.find_first_not_of(delimiter_));
      rest_.remove_prefix(run);
      value.append(run / 2, delimiter_);
      if (run % 2 == 1 || starts_keyword()) break;
    }
    return value;
  }

 private:
  bool starts_keyword() const {
    return rest_.size() > 2 && rest_[0] == '$' && rest_[1] >= 'A' && rest_[1] <= 'Z';
  }

  char delimiter_;
  std::string_view rest_;
};

}  // namespace

FcsKeywords::FcsKeywords(std::string_view text, std::string name) : name_(std::move(name)) {
  if (text.empty()) return;
  for (FcsWords words(text); !words.at_end();) {
    const auto spelled = words.keyword();
    auto value = words.value();
    if (spelled.substr(0, 4).find('$') == std::string_view::npos) continue;
    auto keyword = printable(spelled.substr(0, 64));
    for (auto& letter : keyword)
      letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    values_[keyword] = std::move(value);
    if (values_.size() > most_keywords)
      throw InputError(
          fmt::format("{} has more than the limit of {} keywords", name_, most_keywords));
  }
}

std::string FcsKeywords::text(const std::string& keyword) const {
  const auto found = values_.find(keyword);
  return found == values_.end() ? "" : printable(found->second.substr(0, 1024));
}

std::optional<Index> FcsKeywords::count(const std::string& keyword) const {
  const auto value = text(keyword);
  if (!value.empty() && !count_in(value)) refuse(keyword, "it should be a whole number");
  return count_in(value);
}

Index FcsKeywords::required_count(const std::string& keyword) const {
  const auto value = count(keyword);
  if (!value)
    throw InputError(fmt::format("{} is damaged: it lacks the keyword {}", name_, keyword));
  return *value;
}

void FcsKeywords::refuse(const std::string& keyword, std::string_view problem) const {
  throw InputError(
      fmt::format("{}: {} is {}, but {}", name_, keyword, in_quotes(text(keyword)), problem));
}

}  // namespace cosink::sources
