#include "sources/columns/matching.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "cosink/errors.hpp"
#include "sources/columns/selection.hpp"
#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

/// The place of each name, or nothing if one is absent. Equal names pair up in order.
std::optional<std::vector<std::size_t>> places_named(const std::vector<std::string>& names,
                                                     const Schema& schema,
                                                     std::optional<std::size_t> weight) {
  if (names.empty() || schema.naming == Naming::none) return std::nullopt;
  std::multimap<std::string, std::size_t> free;
  for (std::size_t k = 0; k < schema.columns.size(); ++k) {
    if (k != weight && schema.columns[k].content != Content::row_labels)
      free.emplace(folded(schema.columns[k].name), k);
  }
  for (std::size_t k = 0; k < schema.columns.size(); ++k) {
    const auto& alias = schema.columns[k].alias;
    if (k != weight && !alias.empty() && !free.contains(folded(alias)))
      free.emplace(folded(alias), k);
  }
  std::vector<std::size_t> places;
  for (const auto& name : names) {
    const auto [first, last] = free.equal_range(folded(name));
    if (first == last) return std::nullopt;
    const auto exact = std::find_if(
        first, last, [&](const auto& entry) { return schema.columns[entry.second].name == name; });
    const auto chosen = exact == last ? first : exact;
    places.push_back(chosen->second);
    free.erase(chosen);
  }
  return places;
}

bool covers(std::vector<std::size_t> places, std::vector<std::size_t> others) {
  std::sort(places.begin(), places.end());
  std::sort(others.begin(), others.end());
  return std::includes(places.begin(), places.end(), others.begin(), others.end());
}

std::string names_only_in(const Axes& axes, const Axes& other) {
  std::map<std::string, int> spare;
  for (const auto& name : other.names) ++spare[folded(name)];
  std::vector<std::string> names;
  for (const auto& name : axes.names)
    if (spare[folded(name)]-- <= 0) names.push_back(in_quotes(name));
  return names.empty() ? "" : fmt::format("; only {} has {}", axes.origin, listed(names));
}

std::string size_and_names(const Axes& axes) {
  auto text = fmt::format("{} has {}", axes.origin, axes.dimension);
  return axes.names.empty() ? text : fmt::format("{} ({})", text, listed(axes.names));
}

/// The last resort, where names did not settle it.
Projection by_position(const Axes& axes, const Schema& schema, Projection projection) {
  const auto own = Axes::of(schema, projection);
  if (axes.naming == Naming::given && own.naming == Naming::given && !projection.by_request) {
    throw InputError(fmt::format(
        "the numeric columns do not match by name{}{} (--columns chooses those to use, by name, or "
        "by position as in --columns 1,2)",
        names_only_in(axes, own), names_only_in(own, axes)));
  }
  if (own.dimension != axes.dimension) {
    constexpr std::size_t times_as_wide = 8;
    const auto& [narrow, wide] = std::minmax(
        axes, own, [](const Axes& a, const Axes& b) { return a.dimension < b.dimension; });
    throw InputError(fmt::format(
        "the dimensions differ: {} and {} ({})", size_and_names(axes), size_and_names(own),
        wide.dimension >= times_as_wide * narrow.dimension && wide.names.empty()
            ? wide.origin + " looks transposed: a point is a row"
            : "--columns chooses those to use"));
  }
  return projection;
}

}  // namespace

Axes Axes::of(const Schema& schema, const Projection& projection) {
  return {schema.origin, projection.coordinates.size(), names_of(schema, projection),
          schema.naming};
}

Projection match_target(const Axes& axes, const Schema& schema, const Selection& selection,
                        std::optional<std::size_t> weight) {
  auto projection = select_columns(schema, selection, weight);
  const auto named = places_named(axes.names, schema, weight);
  if (!named || !(projection.by_request || covers(*named, projection.coordinates)))
    return by_position(axes, schema, projection);
  projection.coordinates = *named;
  return projection;
}

std::vector<std::string> unlike_aliases(const Schema& first, const Projection& of_first,
                                        const Schema& second, const Projection& of_second) {
  std::vector<std::string> notices;
  for (std::size_t k = 0; k < of_first.coordinates.size(); ++k) {
    const auto& ours = first.columns[of_first.coordinates[k]];
    const auto& theirs = second.columns[of_second.coordinates[k]];
    if (ours.alias.empty() || theirs.alias.empty() || folded(ours.alias) == folded(theirs.alias))
      continue;
    notices.push_back(fmt::format("{} is {} in {}, but {} in {}", in_quotes(ours.name),
                                  in_quotes(ours.alias), first.origin, in_quotes(theirs.alias),
                                  second.origin));
  }
  return notices;
}

Projection match_queries(const Axes& axes, const Schema& schema, const Selection& selection) {
  const auto named = places_named(axes.names, schema, std::nullopt);
  if (named && selection.columns.empty())
    return {*named, std::nullopt, true, selection.skip_incomplete};
  auto projection = select_columns(
      schema, schema.naming == Naming::none ? beside(axes.names, selection) : selection);
  if (!named || (projection.by_request && !covers(*named, projection.coordinates)))
    return by_position(axes, schema, projection);
  projection.coordinates = *named;
  projection.by_request = true;
  return projection;
}

Projection match_shard(const Schema& first, const Projection& projection, const Schema& shard) {
  const bool both_named = first.naming != Naming::none && shard.naming != Naming::none;
  const bool both_given = first.naming == Naming::given && shard.naming == Naming::given;
  auto wanted = projection;
  if (projection.weight) wanted.coordinates.push_back(*projection.weight);
  const auto axes = Axes::of(first, wanted);

  auto places = both_named ? places_named(axes.names, shard, std::nullopt) : std::nullopt;
  if (!places && both_given && projection.by_request) {
    for (const auto& name : axes.names) {
      if (!places_named({name}, shard, std::nullopt))
        throw InputError(fmt::format("{} has no column {}", shard.origin, in_quotes(name)));
    }
  }
  if (places && !projection.by_request && !covers(*places, select_columns(shard, {}).coordinates))
    places.reset();
  if (!places && !both_given && shard.columns.size() == first.columns.size())
    places = wanted.coordinates;
  if (!places) {
    // Otherwise the k-th numeric column stands for the k-th, whatever lies between.
    const auto all = select_columns(first, {});
    const auto numeric = select_columns(shard, {});
    by_position(Axes::of(first, all), shard, numeric);
    places.emplace();
    for (const auto place : wanted.coordinates) {
      const auto found = std::lower_bound(all.coordinates.begin(), all.coordinates.end(), place);
      if (found == all.coordinates.end() || *found != place)
        throw InputError(fmt::format("{} has no {}", shard.origin, first.describe(place)));
      places->push_back(numeric.coordinates[found - all.coordinates.begin()]);
    }
  }
  wanted.coordinates = *places;
  if (projection.weight) {
    wanted.weight = wanted.coordinates.back();
    wanted.coordinates.pop_back();
  }
  return wanted;
}

}  // namespace cosink::sources
