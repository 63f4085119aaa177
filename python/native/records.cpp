/// Options and reports as dictionaries.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <type_traits>

#include "convert.hpp"
#include "core/option_fields.hpp"
#include "core/report_fields.hpp"

namespace cosink::python {
namespace {

/// How the package converts what it is given for a field of this type.
template <class Field>
const char* kind_of(const Field& /*field*/) {
  if constexpr (std::is_enum_v<Field>) return "word";
  if constexpr (std::is_same_v<Field, bool>) return "flag";
  if constexpr (std::is_integral_v<Field>) return "whole";
  if constexpr (std::is_same_v<Field, double>) return "real";
  if constexpr (std::is_same_v<Field, std::vector<double>>) return "reals";
  if constexpr (std::is_same_v<Field, ColumnScale>) return "scale";
  return std::is_same_v<Field, std::string> ? "path" : "columns";
}

template <class Field>
const char* kind_of(const std::optional<Field>& /*field*/) {
  return kind_of(Field{});
}

template <class Field>
void read_field(const char* name, nb::handle given, Field& field) {
  if constexpr (std::is_enum_v<Field>) {
    field = choice_from<Field>(given, name);
  } else if constexpr (std::is_same_v<Field, std::string>) {
    field = text_from(given);
  } else if constexpr (std::is_same_v<Field, std::vector<std::string>>) {
    field = texts_from(given);
  } else if (!nb::try_cast(given, field)) {
    throw InputError(std::string(name) + ": " + nb::repr(given).c_str() + " is out of range");
  }
}

template <class Field>
nb::object field_to_python(const Field& field) {
  if constexpr (std::is_enum_v<Field>) {
    return to_python(std::string(name_of(field)));
  } else if constexpr (std::is_same_v<Field, std::string>) {
    return to_python(field);
  } else if constexpr (std::is_same_v<Field, std::vector<std::string>>) {
    nb::list texts;
    for (const auto& text : field) texts.append(to_python(text));
    return nb::tuple(texts);
  } else {
    return nb::cast(field);
  }
}

auto adding_to(nb::dict& record, const std::string& prefix = "") {
  return [&record, prefix](const auto& about, const auto& field) {
    record[to_python(prefix + std::string(about.name))] = field_to_python(field);
  };
}

}  // namespace

Options options_from(const nb::dict& given) {
  Options options;
  list_options(options, [&](const OptionField& about, auto& field) {
    const std::string name(about.name);
    if (given.contains(name.c_str()))
      read_field(name.c_str(), nb::object(given[name.c_str()]), field);
  });
  return options;
}

nb::dict option_kinds() {
  nb::dict kinds;
  const Options listed;
  list_options(listed, [&](const OptionField& about, const auto& field) {
    kinds[to_python(std::string(about.name))] = kind_of(field);
  });
  return kinds;
}

nb::dict to_python(const Options& options) {
  nb::dict record;
  list_options(options, adding_to(record));
  return record;
}

nb::dict to_python(const Report& report) {
  nb::dict record;
  list_report(report, adding_to(record));
  list_side(report.source, adding_to(record, "source_"));
  list_side(report.target, adding_to(record, "target_"));
  nb::list history;
  for (const auto& step : report.history) {
    history.append(nb::make_tuple(step.samples, step.atoms, step.value, step.change, step.seconds,
                                  step.error, step.marginal_error));
  }
  record["history"] = history;
  return record;
}

}  // namespace cosink::python
