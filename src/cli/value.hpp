#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/names.hpp"

namespace cosink::cli {

/// The text given for one option. Each reading of it throws an InputError that says where it stood.
struct Value {
  std::string text;
  std::string where;             ///< such as `--eps`, or `run.toml, line 3, eps`
  std::filesystem::path folder;  ///< what a path is relative to; empty for the working folder

  bool flag() const;
  double number() const;
  /// A whole number, which may be written like 1e8.
  Index count() const;
  int threads() const;
  std::uint64_t seed() const;
  /// Items between commas. One that holds a comma is quoted as in CSV.
  std::vector<std::string> list() const;
  std::vector<double> numbers() const;
  std::string path() const;
  /// A file's path, or a column's name left as it is.
  std::string weights() const;

  template <class Choice>
  Choice choice() const {
    return parse_choice<Choice>(text, where);
  }

  [[noreturn]] void refuse(std::string_view wanted) const;
};

}  // namespace cosink::cli
