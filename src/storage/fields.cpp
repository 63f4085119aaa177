#include "storage/fields.hpp"

#include <fmt/format.h>

#include <type_traits>

#include "core/names.hpp"
#include "core/option_fields.hpp"
#include "cosink/errors.hpp"

namespace cosink {
namespace {

void list_report(auto& report, auto field) {
  field("value", report.value);
  field("error", report.error);
  field("sampling_error", report.sampling_error);
  field("converged", report.converged);
  field("advice", report.advice);
  field("transport_cost", report.transport_cost);
  field("divergence", report.divergence);
  field("divergence_error", report.divergence_error);
  field("eps", report.eps);
  field("backend", report.backend);
  field("device", report.device);
  field("ranks", report.ranks);
  field("threads", report.threads);
  field("dimension", report.dimension);
  field("resumed", report.resumed);
  field("seconds", report.seconds);
  field("reading_seconds", report.timings.reading);
  field("softmin_seconds", report.timings.softmin);
  field("compression_seconds", report.timings.compression);
  field("communication_seconds", report.timings.communication);
  field("checkpoint_seconds", report.timings.checkpoints);
  field("pairs", report.pairs);
  field("bytes_sent", report.bytes_sent);
}

void list_side(auto& side, auto field) {
  field("points_read", side.points);
  field("atoms", side.atoms);
  field("skipped", side.skipped);
  field("columns", side.columns);
}

/// The alternative of `Attribute` that holds a field.
template <class T>
using StoredAs = std::conditional_t<
    std::is_enum_v<T>, std::string,
    std::conditional_t<std::is_integral_v<T> && !std::is_same_v<T, std::uint64_t>, Index, T>>;

struct StoreField {
  Attributes& attributes;

  template <class T>
  void operator()(const char* name, const std::optional<T>& value) const {
    if (value) (*this)(name, *value);
  }
  template <class T>
  void operator()(const char* name, const T& value) const {
    if constexpr (std::is_enum_v<T>) {
      attributes.emplace(name, std::string(name_of(value)));
    } else {
      attributes.emplace(name, StoredAs<T>(value));
    }
  }
};

struct RestoreField {
  const Attributes& attributes;

  template <class T>
  void operator()(const char* name, std::optional<T>& value) const {
    value.reset();
    if (attributes.contains(name)) (*this)(name, value.emplace());
  }
  template <class T>
  void operator()(const char* name, T& value) const {
    const auto found = attributes.find(name);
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

}  // namespace

Attributes attributes_of(const Options& options) {
  Attributes attributes;
  list_options(options, StoreField{attributes});
  return attributes;
}

Attributes attributes_of(const Report& report) {
  Attributes attributes;
  list_report(report, StoreField{attributes});
  return attributes;
}

Attributes attributes_of(const SideReport& side) {
  Attributes attributes;
  list_side(side, StoreField{attributes});
  return attributes;
}

void restore(Options& options, const Attributes& attributes) {
  list_options(options, RestoreField{attributes});
}

void restore(Report& report, const Attributes& attributes) {
  list_report(report, RestoreField{attributes});
}

void restore(SideReport& side, const Attributes& attributes) {
  list_side(side, RestoreField{attributes});
}

}  // namespace cosink
