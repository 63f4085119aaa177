/// Text whose form a standard fixes, so that nothing about it is guessed.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sources/bytes/bytes.hpp"

namespace cosink::sources {

using Words = std::vector<std::string_view>;

/// Splits at blanks, up to any "#".
void split_words(std::string_view line, Words& words);
/// Those of the first lines that have any, from the start of a file. A last line that may be cut
/// off is left out, unless it is the only one.
std::vector<Words> first_lines(std::string_view head, std::size_t count);
/// A whole number from 0 up, with nothing else but blanks.
std::optional<Index> count_in(std::string_view text);
std::optional<double> number_in(std::string_view word);

/// Reads a file a line at a time, forwards only.
class Lines {
 public:
  /// `bytes` must outlive this object, and nothing else may view them between its calls.
  Lines(Bytes& bytes, std::string name) : bytes_(&bytes), name_(std::move(name)) {}

  /// The words of the next line that has any; none at the end. They last until the next call.
  const Words& next();
  /// Makes `next` give its last line again.
  void put_back();

  /// Of the last line, counted from 1.
  Index number() const { return number_; }
  /// Of the byte after the last line.
  Index offset() const { return offset_; }
  /// Call after the bytes have been viewed elsewhere.
  void forget_view() { view_ = {}; }
  /// Throws an InputError about the last line.
  [[noreturn]] void refuse(std::string_view problem) const;

 private:
  std::optional<std::string_view> next_line();

  Bytes* bytes_;
  std::string name_;
  std::string_view view_;  ///< from `offset_` on
  Index offset_ = 0;
  Index number_ = 0;
  std::size_t last_length_ = 0;
  Words words_;
};

}  // namespace cosink::sources
