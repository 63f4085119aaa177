#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace cosink::sources {

enum class Content {
  numbers,
  text,
  row_labels,
  nothing,
  on_request,  ///< numbers that are read only where they are asked for
  weights,     ///< that the file itself declares as such
  misfit,      ///< of another length or shape than the rest
};

struct Column {
  std::string name;  ///< printable UTF-8; may be empty
  Content content = Content::numbers;
  double period = 0;     ///< of the box that the file declares for it
  bool decoded = false;  ///< its values are not simply one stored column
  std::string remark;    ///< for the person to know, if it is a coordinate
  std::string alias;     ///< a second name, such as a cytometer channel's marker
};

/// `guessed` names come from a comment or are a program's defaults, so they need not match.
enum class Naming { none, guessed, given };

/// The columns that an input holds.
struct Schema {
  std::string origin;  ///< for messages
  std::vector<Column> columns;
  Naming naming = Naming::none;
  std::vector<std::string> remarks;  ///< what the reader assumed, for the person to know
  bool bundled = false;              ///< see bundles.hpp

  /// Throws if `count` is 0 or above the limit.
  static Schema unnamed(std::string origin, std::size_t count);
  /// Also throws unless there is a name for each column, or none.
  static Schema named(std::string origin, std::size_t count, const std::vector<std::string>& names);
  /// Such as `column "CD4"` or `column 3`.
  std::string describe(std::size_t column) const;
};

/// The columns to read, by their places in a schema.
struct Projection {
  std::vector<std::size_t> coordinates;
  std::optional<std::size_t> weight;
  bool by_request = false;  ///< as opposed to every numeric column
  bool skip_incomplete = false;
};

}  // namespace cosink::sources
