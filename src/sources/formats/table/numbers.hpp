/// The ways in which a cell can spell a number.
#pragma once

#include <optional>
#include <string_view>

namespace cosink::sources {

struct NumberStyle {
  char mark = '.';       ///< the decimal one
  bool grouped = false;  ///< whether the other mark alone separates thousands, as in 1,234
  bool settled = true;   ///< if not, the other mark is a decimal one too wherever it must be

  char other_mark() const { return mark == '.' ? ',' : '.'; }
};

/// Beyond the usual: a plus or Unicode minus sign, Fortran's exponents, and groups of thousands.
std::optional<double> parse_number(std::string_view cell, NumberStyle style);

/// Whether it reads as thousands just as well as with a decimal `mark`, as 1,234 does.
bool could_be_thousands(std::string_view cell, char mark);

enum class CellKind { empty, missing, number, text };

/// `number` includes what is meant as one but cannot be read, such as 12%, so that its column is
/// refused and not left out.
CellKind kind_of(std::string_view cell);

}  // namespace cosink::sources
