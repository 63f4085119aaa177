#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "cosink/points.hpp"

namespace cosink::sources {

/// The standard keywords of an FCS file's TEXT segment, such as "$PAR", in capitals.
class FcsKeywords {
 public:
  /// `text` starts with its delimiter. `name` is for messages.
  FcsKeywords(std::string_view text, std::string name);

  /// Printable; empty for one that is absent.
  std::string text(const std::string& keyword) const;
  /// Throws for one that is there but no whole number.
  std::optional<Index> count(const std::string& keyword) const;
  Index required_count(const std::string& keyword) const;
  /// Throws an InputError that shows the keyword with its value.
  [[noreturn]] void refuse(const std::string& keyword, std::string_view problem) const;

 private:
  std::string name_;
  std::map<std::string, std::string> values_;
};

}  // namespace cosink::sources
