#include "sources/columns/suspicions.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <numeric>
#include <utility>

#include "sources/columns/selection.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

bool counts_rows(PointsView points, std::size_t axis) {
  bool without_gaps = true;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double value = points[i][axis];
    if (value != std::floor(value) || (i > 0 && value <= points[i - 1][axis])) return false;
    without_gaps = without_gaps && (i == 0 || value == points[i - 1][axis] + 1);
  }
  return points.size() >= (without_gaps ? 4 : 16);
}

bool holds_dates(PointsView points, std::size_t axis) {
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double value = points[i][axis];
    if (value != std::floor(value) || value < 19000101 || value > 21001231) return false;
    const auto date = static_cast<int>(value);
    if (date % 100 < 1 || date % 100 > 31 || date / 100 % 100 < 1 || date / 100 % 100 > 12)
      return false;
  }
  return true;
}

/// What a column seems to be, other than a coordinate; or nothing.
std::string_view other_role(const std::string& name, PointsView points, std::size_t axis) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 12> roles{
      {{"id", "an identifier"},
       {"index", "an index"},
       {"idx", "an index"},
       {"label", "a label"},
       {"labels", "a label"},
       {"class", "a label"},
       {"cluster", "a label"},
       {"batch", "a label"},
       {"time", "a time"},
       {"timestamp", "a time"},
       {"date", "a date"},
       {"frame", "an index"}}};
  if (points.size() >= 4 && holds_dates(points, axis)) return "a date";
  if (counts_rows(points, axis)) return "an index";
  if (name.size() > 2 && (name.ends_with("ID") || name.ends_with("Id")) &&
      std::islower(static_cast<unsigned char>(name[name.size() - 3])) != 0)
    return "an identifier";
  const auto key = folded(name.substr(0, name.find_first_of("([")));
  const auto last_word = key.substr(key.find_last_of(" _.-") + 1);
  for (const auto& [word, role] : roles)
    if (last_word == word) return role;
  return {};
}

std::vector<std::string> unlike_coordinates(const Schema& schema, const Projection& projection,
                                            PointsView points) {
  std::vector<std::string> warnings;
  std::vector<std::size_t> others;
  for (std::size_t axis = 0; axis < points.dimension(); ++axis) {
    const auto place = projection.coordinates[axis];
    const auto role = other_role(schema.columns[place].name, points, axis);
    if (role.empty()) others.push_back(place);
    if (role.empty() || warnings.size() == 3) continue;
    warnings.push_back(fmt::format("{}, {}: it looks like {}, but is used as a coordinate",
                                   schema.origin, schema.describe(place), role));
  }
  for (auto& warning : warnings)
    warning +=
        others.empty() ? "" : fmt::format(" ({} leaves it out)", columns_option(schema, others));
  return warnings;
}

/// From about a thousand evenly spaced rows, and up to a common factor.
std::vector<double> rough_variances(PointsView points) {
  const std::size_t step = points.size() / 1000 | 1U;
  std::vector<double> sums(points.dimension());
  std::vector<double> squares(points.dimension());
  double count = 0;
  for (std::size_t i = 0; i < points.size(); i += step, ++count) {
    for (std::size_t k = 0; k < points.dimension(); ++k) {
      const double offset = points[i][k] - points[0][k];
      sums[k] += offset;
      squares[k] += offset * offset;
    }
  }
  for (std::size_t k = 0; k < sums.size(); ++k) squares[k] -= sums[k] * sums[k] / count;
  return squares;
}

/// A column whose spread is below this part of the widest one's adds under a millionth to a squared
/// distance.
constexpr double negligible_spread = 1e-3;

}  // namespace

std::vector<std::string> suspicions(const Schema& schema, const Projection& projection,
                                    PointsView points) {
  std::vector<std::string> warnings;
  if (points.dimension() < 2) return warnings;
  if (!projection.by_request) warnings = unlike_coordinates(schema, projection, points);
  if (points.size() < 4) return warnings;
  const auto place = [&](std::size_t axis) {
    return fmt::format("{}, {}", schema.origin, schema.describe(projection.coordinates[axis]));
  };

  auto variances = rough_variances(points);
  const auto widest = std::max_element(variances.begin(), variances.end());
  const double largest = std::exchange(*widest, 0);
  const double rest = std::accumulate(variances.begin(), variances.end(), 0.0);
  if (rest > 0 && largest > 1000 * rest) {
    warnings.push_back(fmt::format(
        "{}: its scale swamps the rest, with {:.3g} times the spread of all others together "
        "(--scale std evens the columns out, and --columns leaves one out)",
        place(widest - variances.begin()), std::sqrt(largest / rest)));
    return warnings;
  }

  std::vector<std::string> narrow;
  double spread = 0;
  for (std::size_t axis = 0; axis < variances.size(); ++axis) {
    const double ratio = std::sqrt(variances[axis] / largest);
    if (!(ratio > 0 && ratio < negligible_spread)) continue;
    narrow.push_back(schema.describe(projection.coordinates[axis]));
    spread = std::max(spread, ratio);
  }
  if (narrow.empty()) return warnings;
  warnings.push_back(fmt::format(
      "{}, {}: too narrow to affect the answer, with {:.2g} of the widest column's spread "
      "(--scale std evens the columns out)",
      schema.origin, listed(narrow), spread));
  return warnings;
}

}  // namespace cosink::sources
