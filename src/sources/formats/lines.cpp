#include "sources/formats/lines.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "cosink/errors.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

bool parts_words(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == '\0' || c == '\x1A';
}

}  // namespace

void split_words(std::string_view line, Words& words) {
  words.clear();
  for (const auto* at = line.begin();;) {
    const auto* first = std::find_if_not(at, line.end(), parts_words);
    if (first == line.end() || *first == '#') return;
    at = std::find_if(first, line.end(), parts_words);
    words.emplace_back(first, at);
  }
}

std::vector<Words> first_lines(std::string_view head, std::size_t count) {
  if (head.starts_with("\xEF\xBB\xBF")) head.remove_prefix(3);
  std::vector<Words> lines;
  for (Words words; !head.empty() && lines.size() < count;) {
    const auto end = std::min(head.size(), head.find_first_of("\r\n"));
    split_words(head.substr(0, end), words);
    if (!words.empty() && (end < head.size() || lines.empty())) lines.push_back(words);
    head.remove_prefix(std::min(head.size(), end + 1));
  }
  return lines;
}

std::optional<Index> count_in(std::string_view text) {
  while (!text.empty() && parts_words(text.front())) text.remove_prefix(1);
  while (!text.empty() && parts_words(text.back())) text.remove_suffix(1);
  Index count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc{} || end != text.data() + text.size() || count < 0) return std::nullopt;
  return count;
}

std::optional<double> number_in(std::string_view word) {
  if (word.size() > 1 && word.starts_with('+') && word[1] != '-') word.remove_prefix(1);
  double value = 0;
  const auto [end, error] = fast_float::from_chars(word.data(), word.data() + word.size(), value);
  const bool parsed = error == std::errc{} || error == std::errc::result_out_of_range;
  return parsed && end == word.data() + word.size() ? std::optional(value) : std::nullopt;
}

std::optional<std::string_view> Lines::next_line() {
  const auto is_end = [](char c) { return c == '\n' || c == '\r'; };
  std::size_t length = std::ranges::find_if(view_, is_end) - view_.begin();
  // One more byte shows whether a carriage return has its line feed.
  for (std::size_t wanted = std::size_t{64} << 10U; length + 1 >= view_.size(); wanted *= 4) {
    view_ = bytes_->view(offset_, wanted);
    length = std::ranges::find_if(view_, is_end) - view_.begin();
    if (length > longest_line) {
      ++number_;
      refuse(fmt::format("it is longer than the limit of {} MiB", longest_line >> 20U));
    }
    if (view_.size() < wanted) break;
  }
  last_length_ = 0;
  if (view_.empty()) return std::nullopt;
  auto line = view_.substr(0, length);
  if (offset_ == 0 && line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);
  last_length_ = std::min(view_.size(), length + (view_.substr(length, 2) == "\r\n" ? 2 : 1));
  view_.remove_prefix(last_length_);
  offset_ += static_cast<Index>(last_length_);
  ++number_;
  return line;
}

const Words& Lines::next() {
  words_.clear();
  while (words_.empty()) {
    const auto line = next_line();
    if (!line) break;
    split_words(*line, words_);
  }
  return words_;
}

void Lines::put_back() {
  number_ -= last_length_ > 0 ? 1 : 0;
  offset_ -= static_cast<Index>(std::exchange(last_length_, 0));
  forget_view();
}

void Lines::refuse(std::string_view problem) const {
  throw InputError(fmt::format("{}, line {}: {}", name_, number_, problem));
}

}  // namespace cosink::sources
