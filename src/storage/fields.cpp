#include "storage/fields.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <type_traits>

#include "core/names.hpp"
#include "core/option_fields.hpp"
#include "core/report_fields.hpp"
#include "cosink/errors.hpp"

namespace cosink {
namespace {

/// Any other field may be missing from an older file, and then keeps its default.
constexpr std::array<std::string_view, 6> needed_fields{"value",  "eps",  "dimension",
                                                        "method", "cost", "points_read"};

/// The alternative of `Attribute` that holds a field.
template <class T>
using StoredAs = std::conditional_t<
    std::is_enum_v<T>, std::string,
    std::conditional_t<std::is_integral_v<T> && !std::is_same_v<T, std::uint64_t>, Index, T>>;

struct StoreField {
  Attributes& attributes;

  void operator()(const std::string& name, const std::vector<double>& list) const {
    if (!list.empty()) attributes.emplace(name, list);
  }
  void operator()(const std::string& name, const ColumnScale& scale) const {
    std::visit([&](const auto& either) { (*this)(name, either); }, scale);
  }
  template <class T>
  void operator()(const std::string& name, const std::optional<T>& value) const {
    if (value) (*this)(name, *value);
  }
  template <class T>
  void operator()(const std::string& name, const T& value) const {
    if constexpr (std::is_enum_v<T>) {
      attributes.emplace(name, std::string(name_of(value)));
    } else {
      attributes.emplace(name, StoredAs<T>(value));
    }
  }
};

struct RestoreField {
  const Attributes& attributes;

  void operator()(const std::string& name, ColumnScale& scale) const {
    const auto found = attributes.find(name);
    if (found != attributes.end() && std::holds_alternative<std::string>(found->second))
      return (*this)(name, scale.emplace<std::string>());
    (*this)(name, scale.emplace<std::vector<double>>());
  }
  template <class T>
  void operator()(const std::string& name, std::optional<T>& value) const {
    value.reset();
    if (attributes.contains(name)) (*this)(name, value.emplace());
  }
  template <class T>
  void operator()(const std::string& name, T& value) const {
    const auto found = attributes.find(name);
    if (found == attributes.end() &&
        std::count(needed_fields.begin(), needed_fields.end(), name) == 0)
      return;
    if (found == attributes.end() || !std::holds_alternative<StoredAs<T>>(found->second))
      throw Error(fmt::format("the attribute \"{}\" is missing or has the wrong type", name));
    const auto& stored = std::get<StoredAs<T>>(found->second);
    if constexpr (std::is_enum_v<T>) {
      value = parse_choice<T>(stored, name);
    } else {
      value = static_cast<T>(stored);
    }
  }
};

void each_stored_option(auto& options, auto visit) {
  list_options(options, [&](const OptionField& about, auto& field) {
    if (about.decides_answer()) visit(std::string(about.name), field);
  });
}

auto by_stored_name(auto visit) {
  return [=](const ReportField& about, auto& field) { visit(std::string(about.stored_as), field); };
}

void each_stored_figure(auto& report, auto visit) {
  list_report(report, by_stored_name(visit));
  list_timings(report.timings, by_stored_name(visit));
}

}  // namespace

Attributes attributes_of(const Options& options) {
  Attributes attributes;
  each_stored_option(options, StoreField{attributes});
  return attributes;
}

Attributes attributes_of(const Report& report) {
  Attributes attributes;
  each_stored_figure(report, StoreField{attributes});
  return attributes;
}

Attributes attributes_of(const SideReport& side) {
  Attributes attributes;
  list_side(side, by_stored_name(StoreField{attributes}));
  return attributes;
}

void restore(Options& options, const Attributes& attributes) {
  each_stored_option(options, RestoreField{attributes});
}

void restore(Report& report, const Attributes& attributes) {
  each_stored_figure(report, RestoreField{attributes});
}

void restore(SideReport& side, const Attributes& attributes) {
  list_side(side, by_stored_name(RestoreField{attributes}));
}

}  // namespace cosink
