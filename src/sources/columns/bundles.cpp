#include "sources/columns/bundles.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

struct Bundle {
  std::string name;
  std::size_t width = 0;
};

std::vector<Bundle> bundles_in(const Schema& schema) {
  std::vector<Bundle> bundles;
  for (const auto& column : schema.columns) {
    if (column.content != Content::numbers && column.content != Content::on_request) continue;
    const auto name = bundle_of(column.name);
    if (bundles.empty() || bundles.back().name != name) bundles.push_back({name});
    ++bundles.back().width;
  }
  return bundles;
}

/// The first of the usual `names`, in lower case, that is there.
std::optional<Bundle> first_among(const std::vector<Bundle>& bundles,
                                  std::initializer_list<const char*> names) {
  for (const char* name : names) {
    for (const auto& bundle : bundles)
      if (folded(bundle.name) == name) return bundle;
  }
  return std::nullopt;
}

}  // namespace

bool is_within(const std::string& name, const std::string& bundle) {
  const auto whole = folded(name);
  const auto start = folded(bundle);
  return whole.starts_with(start) &&
         (whole.size() == start.size() || whole[start.size()] == '/' || whole[start.size()] == '[');
}

std::string bundle_of(const std::string& name) { return name.substr(0, name.find_first_of("/[")); }

std::vector<std::string> spelled_out(const std::vector<std::string>& requests,
                                     const std::vector<std::string>& names) {
  std::vector<std::string> spelled;
  for (const auto& request : requests) {
    const auto before = spelled.size();
    const auto same = [key = folded(request)](const auto& name) { return folded(name) == key; };
    const auto add_within = [&](bool same_case) {
      for (const auto& name : names)
        if ((!same_case || name.starts_with(request)) && is_within(name, request))
          spelled.push_back(name);
    };
    if (std::ranges::count(names, request) == 0) add_within(true);
    if (spelled.size() == before && std::ranges::none_of(names, same)) add_within(false);
    if (spelled.size() == before) spelled.push_back(request);
  }
  return spelled;
}

std::string bundles_on_offer(const Schema& schema) {
  std::vector<std::string> items;
  for (const auto& [name, width] : bundles_in(schema))
    items.push_back(in_quotes(name) + (width > 1 ? fmt::format(" ({} columns)", width) : ""));
  return fmt::format("{}", fmt::join(items, ", "));
}

Choice usual_choice(const Schema& schema, const Schema& other) {
  const auto bundles = bundles_in(schema);
  if (bundles.empty()) return {};
  const auto widest = std::ranges::max(bundles, {}, &Bundle::width);
  const auto place = first_among(bundles, {"coordinates", "position", "pos"}).value_or(widest);
  const auto motion = first_among(bundles, {"velocities", "momentum", "velocity", "vel"});
  const auto weight = first_among(bundles, {"weighting", "weight", "weights", "masses", "mass"});

  Choice choice{.columns = place.name};
  const bool wanted =
      other.naming == Naming::none
          ? other.columns.size() != place.width
          : motion && std::ranges::count(bundles_in(other), motion->name, &Bundle::name) > 0;
  if (motion && wanted && motion->name != place.name) choice.columns += "," + motion->name;
  if (weight && weight->width == 1 && weight->name != place.name) choice.weights = weight->name;
  return choice;
}

}  // namespace cosink::sources
