#include "sources/columns/schema.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/columns/spelling.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {

Schema Schema::unnamed(std::string origin, std::size_t count) {
  if (count == 0) throw InputError(fmt::format("{}: its points have no coordinates", origin));
  if (count > most_columns) {
    throw InputError(fmt::format(
        "{}: {} columns are above the limit of {} (a point is a row: is it transposed?)", origin,
        count, most_columns));
  }
  return {.origin = std::move(origin), .columns = std::vector<Column>(count)};
}

Schema Schema::named(std::string origin, std::size_t count, const std::vector<std::string>& names) {
  auto schema = unnamed(std::move(origin), count);
  if (names.empty()) return schema;
  if (names.size() != count) {
    throw InputError(
        fmt::format("{} has {} columns but {} names", schema.origin, count, names.size()));
  }
  for (std::size_t k = 0; k < count; ++k) schema.columns[k].name = printable(names[k]);
  schema.naming = Naming::given;
  schema.bundled =
      std::ranges::any_of(names, [](const auto& name) { return name.ends_with("[0]"); });
  return schema;
}

std::string Schema::describe(std::size_t column) const {
  if (columns[column].name.empty()) return fmt::format("column {}", column + 1);
  return "column " + in_quotes(columns[column].name);
}

}  // namespace cosink::sources
