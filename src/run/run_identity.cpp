#include "run/run_identity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "core/names.hpp"
#include "core/option_fields.hpp"
#include "cosink/errors.hpp"
#include "storage/fields.hpp"

namespace cosink {
namespace {

std::optional<Attribute> lookup(const Attributes& attributes, const std::string& name) {
  const auto found = attributes.find(name);
  return found == attributes.end() ? std::nullopt : std::optional(found->second);
}

struct ShowSetting {
  template <class T>
  std::string operator()(const std::vector<T>& list) const {
    return list.empty() ? "not set" : fmt::to_string(fmt::join(list, ","));
  }
  std::string operator()(const auto& value) const { return fmt::to_string(value); }
};

std::string shown(const std::string& name, const std::optional<Attribute>& value) {
  if (!value) return "not set";
  bool is_flag = false;
  const Options listed;
  list_options(listed, [&](const OptionField& about, const auto& /*field*/) {
    is_flag = is_flag || (about.name == name && about.placeholder.empty());
  });
  if (is_flag) return *value == Attribute(Index{0}) ? "off" : "on";
  return std::visit(ShowSetting{}, *value);
}

}  // namespace

RunIdentity::RunIdentity(const Options& options, const Stream& source, const Stream& target,
                         const Runtime& runtime)
    : options_(options),
      settings_(attributes_of(options)),
      inputs_{KnownInput{"source", &source, source.fingerprint()},
              KnownInput{"target", &target, target.fingerprint()}},
      notice_(runtime.notice),
      arithmetic_(fmt::format("{} {} {}", COSINK_VERSION, name_of(runtime.device->backend()),
                              runtime.device->description())),
      scale_(source.units().scale()) {
  runtime.comm.broadcast(arithmetic_, 0);
}

Attributes RunIdentity::attributes(std::optional<Index> samples_used) const {
  auto all = settings_;
  for (const auto& input : inputs_) {
    all.emplace(input.side, input.fingerprint);
    if (input.content) all.emplace(input.side + "_content", *input.content);
  }
  all.emplace("arithmetic", arithmetic_);
  if (samples_used) all.emplace("samples_used", *samples_used);
  if (!scale_.empty()) all.emplace("scale_used", scale_);
  return all;
}

std::vector<double> RunIdentity::scale_in(const Attributes& saved) {
  const auto scale = lookup(saved, "scale_used");
  const auto* numbers = scale ? std::get_if<std::vector<double>>(&*scale) : nullptr;
  return numbers != nullptr ? *numbers : std::vector<double>{};
}

/// No `samples` means all of a file: more than any number on the way to its end, and no more than
/// was used once the run is done.
bool RunIdentity::extends(const Attributes& saved) const {
  if (!options_.samples) return true;
  auto earlier = lookup(saved, "samples");
  if (!earlier) earlier = lookup(saved, "samples_used");
  return earlier && Attribute(*options_.samples) >= *earlier;
}

bool RunIdentity::recognises(KnownInput& input, const Attributes& saved) const {
  const auto content = lookup(saved, input.side + "_content");
  if (content) input.content = shown(input.side, content);
  if (is_same_input(shown(input.side, lookup(saved, input.side)), input.fingerprint)) return true;
  if (!content || input.stream->fingerprint_of_content() != input.content) return false;
  notice_(fmt::format("{} has a new date but the same checksum, and is taken for a copy",
                      input.stream->name()));
  return true;
}

void RunIdentity::read_contents() {
  for (auto& input : inputs_) {
    if (!input.content) input.content = input.stream->fingerprint_of_content();
  }
}

void RunIdentity::take_over(const Attributes& saved) {
  Options saved_options;
  restore(saved_options, saved);
  const auto saved_settings = attributes_of(saved_options);
  std::set<std::string> names;
  for (const auto& setting : saved_settings) names.insert(setting.first);
  for (const auto& setting : settings_) names.insert(setting.first);

  std::vector<std::string> changes;
  for (const auto& name : names) {
    const auto was = lookup(saved_settings, name);
    const auto is = lookup(settings_, name);
    if (was == is || (name == "samples" && extends(saved))) continue;
    changes.push_back(fmt::format("--{} was {} and is now {}{}", with_dashes(name),
                                  shown(name, was), shown(name, is),
                                  name == "samples" ? " (it can only grow)" : ""));
  }
  // A setting such as --columns changes the fingerprints too, and is then the cause to name.
  const bool same_settings = changes.empty();
  for (auto& input : inputs_) {
    if (!same_settings || recognises(input, saved)) continue;
    changes.push_back(
        fmt::format("the {} ({}) or its weights have changed", input.side, input.stream->name()));
  }
  if (changes.empty()) return;
  throw InputError(
      fmt::format("{} is the checkpoint of another run: {}. Undo the change to continue that run, "
                  "or give --checkpoint another name",
                  options_.checkpoint, fmt::join(changes, "; ")));
}

bool RunIdentity::repeats_rounds_of(const Attributes& saved) const {
  return lookup(saved, "arithmetic") == Attribute(arithmetic_) &&
         lookup(saved, "samples") == lookup(settings_, "samples");
}

}  // namespace cosink
