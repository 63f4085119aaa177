#include "sources/columns/selection.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "cosink/errors.hpp"
#include "sources/columns/bundles.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

bool has_position(const Column& column) {
  const bool is_spacer = column.content == Content::nothing && column.name.empty();
  return column.content != Content::row_labels && !is_spacer;
}

std::optional<std::size_t> as_position(const std::string& text) {
  std::size_t position = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), position);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return position;
}

template <class Predicate>
std::vector<std::size_t> places_where(const Schema& schema, Predicate holds) {
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < schema.columns.size(); ++k)
    if (holds(schema.columns[k])) places.push_back(k);
  return places;
}

std::vector<std::size_t> places_with(const Schema& schema, Content content) {
  return places_where(schema, [&](const Column& column) { return column.content == content; });
}

struct PositionRange {
  std::size_t first;
  std::size_t last;
};

std::optional<PositionRange> as_range(const std::string& text) {
  const auto dash = text.find('-');
  if (dash == std::string::npos) return std::nullopt;
  const auto first = as_position(text.substr(0, dash));
  const auto last = as_position(text.substr(dash + 1));
  return first && last ? std::optional(PositionRange{*first, *last}) : std::nullopt;
}

std::vector<std::string> single_requests(const Schema& schema,
                                         const std::vector<std::string>& requests) {
  return schema.bundled ? spelled_out(requests, all_names(schema)) : requests;
}

/// None unless the schema has them all. A column of that very name wins over a range.
std::vector<std::size_t> places_of(const Schema& schema, const std::string& request) {
  if (const auto place = find_column(schema, request)) return {*place};
  const auto range = as_range(request);
  const auto counted = places_where(schema, has_position);
  if (!range || range->first == 0 || range->first > range->last || range->last > counted.size())
    return {};
  return {counted.data() + range->first - 1, counted.data() + range->last};
}

std::vector<std::size_t> requested_places(const Schema& schema,
                                          const std::vector<std::string>& requests,
                                          std::optional<std::size_t> weight) {
  std::vector<std::size_t> places;
  std::set<std::size_t> taken;
  for (const auto& request : single_requests(schema, requests)) {
    const auto found = places_of(schema, request);
    if (found.empty()) {
      throw InputError(fmt::format("{} has no column{} {} for --columns; {}", schema.origin,
                                   as_range(request) ? "s" : "", in_quotes(request),
                                   columns_on_offer(schema)));
    }
    places.insert(places.end(), found.begin(), found.end());
  }
  for (const auto place : places) {
    if (place == weight) {
      throw InputError(fmt::format("{}, {}: it holds the weights, so leave it out of --columns",
                                   schema.origin, schema.describe(place)));
    }
    if (!taken.insert(place).second) {
      throw InputError(
          fmt::format("{}, {}: --columns lists it twice", schema.origin, schema.describe(place)));
    }
  }
  return places;
}

}  // namespace

std::optional<std::size_t> find_column(const Schema& schema, const std::string& wanted) {
  if (wanted.empty()) return std::nullopt;
  std::vector<std::size_t> named;
  for (const bool any_case : {false, true}) {
    if (schema.naming == Naming::none || (any_case && as_position(wanted))) break;
    const auto key = any_case ? folded(wanted) : wanted;
    for (const auto label : {&Column::name, &Column::alias}) {
      if (!named.empty()) break;
      named = places_where(schema, [&](const Column& column) {
        return (any_case ? folded(column.*label) : column.*label) == key;
      });
    }
  }
  if (named.size() > 1) {
    throw InputError(fmt::format("{} has {} columns named {}; choose by position, counted from 1",
                                 schema.origin, named.size(), in_quotes(wanted)));
  }
  if (!named.empty()) return named.front();

  const auto position = as_position(wanted);
  const auto counted = places_where(schema, has_position);
  if (!position || *position == 0 || *position > counted.size()) return std::nullopt;
  return counted[*position - 1];
}

Projection select_columns(const Schema& schema, const Selection& selection,
                          std::optional<std::size_t> weight) {
  Projection projection{.coordinates = places_with(schema, Content::numbers),
                        .weight = weight,
                        .skip_incomplete = selection.skip_incomplete};
  if (weight) std::erase(projection.coordinates, *weight);

  // An input without names can stand beside one with names if it holds just the columns asked for.
  const auto& requests = selection.columns;
  const bool holds_just_those = schema.naming == Naming::none &&
                                requests.size() == projection.coordinates.size() &&
                                std::ranges::none_of(requests, [](const std::string& request) {
                                  return as_position(request) || as_range(request);
                                });
  if (!requests.empty() && !holds_just_those) {
    projection.coordinates = requested_places(schema, requests, weight);
    projection.by_request = true;
  }
  if (projection.coordinates.empty() && needs_choice(schema)) {
    throw InputError(fmt::format("{} holds {}: choose the coordinates, as in --columns {}",
                                 schema.origin, bundles_on_offer(schema),
                                 usual_choice(schema, schema).columns));
  }
  if (projection.coordinates.empty()) {
    throw InputError(fmt::format("{} has no numeric column{}; {}", schema.origin,
                                 weight ? " beside its weights" : "", columns_on_offer(schema)));
  }
  return projection;
}

std::vector<std::size_t> likely_columns(const Schema& schema, const Selection& selection) {
  std::vector<std::size_t> places;
  for (const auto& request : single_requests(schema, selection.columns))
    std::ranges::copy(places_of(schema, request), std::back_inserter(places));
  return places.empty() ? places_with(schema, Content::numbers) : places;
}

bool needs_choice(const Schema& schema) {
  return places_with(schema, Content::numbers).empty() &&
         !places_with(schema, Content::on_request).empty();
}

Selection beside(const std::vector<std::string>& names, Selection selection) {
  selection.columns = spelled_out(selection.columns, names);
  return selection;
}

std::vector<std::string> all_names(const Schema& schema) {
  std::vector<std::string> names;
  names.reserve(schema.columns.size());
  for (const auto& column : schema.columns) names.push_back(column.name);
  return names;
}

std::optional<std::size_t> own_weights(const Schema& schema) {
  const auto places = places_with(schema, Content::weights);
  return places.empty() ? std::nullopt : std::optional(places.front());
}

Projection select_weights(const Schema& schema, bool skip_incomplete) {
  const auto numeric = places_with(schema, Content::numbers);
  if (numeric.size() != 1) {
    throw InputError(fmt::format("{} has {} numeric columns, but a file of weights needs just one",
                                 schema.origin, numeric.size()));
  }
  return {.weight = numeric.front(), .skip_incomplete = skip_incomplete};
}

std::vector<std::string> names_of(const Schema& schema, const Projection& projection) {
  std::vector<std::string> names;
  if (schema.naming == Naming::none) return names;
  for (const auto place : projection.coordinates) names.push_back(schema.columns[place].name);
  return names;
}

std::string columns_on_offer(const Schema& schema) {
  const auto counted = places_where(schema, has_position);
  if (schema.naming == Naming::none)
    return fmt::format("its columns have no names, only positions from 1 to {}", counted.size());
  if (needs_choice(schema)) return "it holds " + bundles_on_offer(schema);
  std::vector<std::string> names;
  names.reserve(counted.size());
  for (const auto place : counted) {
    const auto& column = schema.columns[place];
    const bool has_alias = !column.alias.empty() && column.alias != column.name;
    names.push_back(in_quotes(column.name) + (has_alias ? " or " + in_quotes(column.alias) : ""));
  }
  return "its columns are " + listed(names);
}

std::string columns_option(const Schema& schema, const std::vector<std::size_t>& places) {
  constexpr std::size_t most_names = 8;
  const auto is_plain = [&](std::size_t place) {
    const auto& name = schema.columns[place].name;
    return !name.empty() && name.find_first_of(" ,\"'*?[]{}()$&;|<>`\\#!") == std::string::npos &&
           std::ranges::count(schema.columns, name, &Column::name) == 1;
  };
  std::vector<std::string> items;
  if (places.size() <= most_names && std::ranges::all_of(places, is_plain)) {
    for (const auto place : places) items.push_back(schema.columns[place].name);
    return fmt::format("--columns {}", fmt::join(items, ","));
  }
  const auto counted = places_where(schema, has_position);
  const auto position = [&](std::size_t k) {
    return std::ranges::lower_bound(counted, places[k]) - counted.begin() + 1;
  };
  for (std::size_t first = 0, last = 0; first < places.size(); first = ++last) {
    while (last + 1 < places.size() && position(last + 1) == position(last) + 1) ++last;
    items.push_back(first == last ? std::to_string(position(first))
                                  : fmt::format("{}-{}", position(first), position(last)));
  }
  return fmt::format("--columns {}", fmt::join(items, ","));
}

std::vector<std::string> omissions(const Schema& schema, const Projection& projection) {
  std::vector<std::string> notices;
  if (projection.by_request) return notices;
  const auto tell = [&](Content content, const char* reason) {
    std::vector<std::string> columns;
    for (const auto place : places_with(schema, content)) {
      const bool worth_telling = content != Content::nothing || has_position(schema.columns[place]);
      if (worth_telling && place != projection.weight) columns.push_back(schema.describe(place));
    }
    if (!columns.empty())
      notices.push_back(
          fmt::format("{}: left out {} ({})", schema.origin, listed(columns), reason));
  };
  tell(Content::row_labels, "row labels");
  tell(Content::text, "text");
  tell(Content::nothing, "empty");
  tell(Content::on_request, schema.bundled ? "in a subgroup or record: --columns can choose them"
                                           : "no coordinates: --columns can choose them");
  return notices;
}

}  // namespace cosink::sources
