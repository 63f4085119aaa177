/// Options and reports as dictionaries.
#include <nanobind/stl/optional.h>

#include <type_traits>

#include "convert.hpp"
#include "core/option_fields.hpp"

namespace cosink::python {
namespace {

template <class Visit>
void each_option(Options& options, const Visit& visit) {
  list_options(options, visit);
  visit("backend", options.compute.backend);
  visit("threads", options.compute.threads);
  visit("out", options.out);
  visit("history", options.history);
  visit("checkpoint", options.checkpoint);
  visit("checkpoint_every", options.checkpoint_every);
  visit("max_time", options.max_time);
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

void add_side(nb::dict& record, const std::string& side, const SideReport& report) {
  record[to_python(side + "_points")] = report.points;
  record[to_python(side + "_atoms")] = report.atoms;
  record[to_python(side + "_skipped")] = report.skipped;
  record[to_python(side + "_columns")] = field_to_python(report.columns);
}

}  // namespace

Options options_from(const nb::dict& given) {
  Options options;
  each_option(options, [&](const char* name, auto& field) {
    if (given.contains(name)) read_field(name, nb::object(given[name]), field);
  });
  return options;
}

nb::dict to_python(Options options) {
  nb::dict record;
  each_option(options,
              [&](const char* name, auto& field) { record[name] = field_to_python(field); });
  return record;
}

nb::dict to_python(const Report& report) {
  nb::dict record;
  record["value"] = report.value;
  record["error"] = report.error;
  record["sampling_error"] = report.sampling_error;
  record["converged"] = report.converged;
  record["advice"] = to_python(report.advice);
  record["transport_cost"] = report.transport_cost;
  record["divergence"] = report.divergence;
  record["divergence_error"] = report.divergence_error;
  record["eps"] = report.eps;
  record["backend"] = to_python(report.backend);
  record["device"] = to_python(report.device);
  record["dimension"] = report.dimension;
  record["resumed"] = report.resumed;
  record["seconds"] = report.seconds;
  add_side(record, "source", report.source);
  add_side(record, "target", report.target);
  nb::list history;
  for (const auto& step : report.history) {
    history.append(nb::make_tuple(step.samples, step.atoms, step.value, step.change, step.seconds));
  }
  record["history"] = history;
  return record;
}

}  // namespace cosink::python
