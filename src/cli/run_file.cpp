#include "cli/run_file.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include <algorithm>

#include "cli/settings.hpp"
#include "cli/suggestion.hpp"
#include "cli/toml_text.hpp"
#include "cosink/errors.hpp"

namespace cosink::cli {
namespace {

/// A node of the run file, with the key that leads to it.
struct Entry {
  const toml::node& node;
  std::string key;

  const std::string& file() const { return *node.source().path; }
  std::string where() const {
    return fmt::format("{}, line {}, {}", file(), node.source().begin.line, key);
  }
  [[noreturn]] void refuse(std::string_view fault) const {
    throw InputError(fmt::format("{}: {}", where(), fault));
  }

  bool has(std::string_view name) const { return node.as_table()->contains(name); }
  Entry operator[](std::string_view name) const {
    if (!has(name)) refuse(fmt::format("the key \"{}\" is missing", name));
    return {*node.as_table()->get(name),
            key.empty() ? std::string(name) : fmt::format("{}.{}", key, name)};
  }
};

std::string csv_quoted(std::string_view text) {
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

/// As the command line would spell it.
std::string scalar_text(const Entry& entry) {
  if (const auto* text = entry.node.as_string()) return text->get();
  if (const auto* flag = entry.node.as_boolean()) return fmt::to_string(flag->get());
  if (const auto* whole = entry.node.as_integer()) return fmt::to_string(whole->get());
  if (const auto* real = entry.node.as_floating_point()) return fmt::to_string(real->get());
  entry.refuse("this must be one number, one string, true or false");
}

template <class Read>
auto list_of(const Entry& entry, Read read) {
  const auto* items = entry.node.as_array();
  if (items == nullptr || items->empty()) entry.refuse("this must be a list with one item or more");
  std::vector<decltype(read(entry))> list;
  for (const auto& item : *items) list.push_back(read(Entry{item, entry.key}));
  return list;
}

Value value_of(const Entry& entry, bool may_be_list = false) {
  Value value{.where = entry.where(), .folder = std::filesystem::path(entry.file()).parent_path()};
  if (may_be_list && entry.node.is_array()) {
    const auto items = list_of(entry, [](const Entry& e) { return csv_quoted(scalar_text(e)); });
    value.text = fmt::to_string(fmt::join(items, ","));
  } else {
    value.text = scalar_text(entry);
  }
  return value;
}

double number_of(const Entry& entry) {
  if (!entry.node.is_number()) entry.refuse("a number is wanted here");
  return value_of(entry).number();
}

// In one dimension, a bare number stands for a vector.
std::vector<double> vector_of(const Entry& entry) {
  return entry.node.is_number() ? std::vector{number_of(entry)} : list_of(entry, number_of);
}

/// A bare number is that multiple of the identity.
Gaussian gaussian_of(std::vector<double> mean, const Entry& covariance) {
  if (!covariance.node.is_number()) return {std::move(mean), list_of(covariance, vector_of)};
  std::vector matrix(mean.size(), std::vector<double>(mean.size()));
  for (std::size_t k = 0; k < mean.size(); ++k) matrix[k][k] = number_of(covariance);
  return {std::move(mean), std::move(matrix)};
}

void check_keys(const Entry& table, const std::vector<std::string>& known,
                std::string_view hint = "") {
  for (const auto& item : *table.node.as_table()) {
    const auto key = item.first.str();
    if (std::find(known.begin(), known.end(), key) != known.end()) continue;
    table[key].refuse(
        fmt::format("unknown key; the nearest is \"{}\"{}", nearest_word(key, known), hint));
  }
}

Mixture mixture_of(const Entry& table) {
  const auto means = list_of(table["means"], vector_of);
  const auto covariances = list_of(table["covariances"], [](const Entry& entry) { return entry; });
  if (covariances.size() != means.size()) {
    table["covariances"].refuse(fmt::format("there are {} for {} means; give one for each",
                                            covariances.size(), means.size()));
  }
  Mixture mixture;
  for (std::size_t k = 0; k < means.size(); ++k) {
    mixture.components.push_back(gaussian_of(means[k], covariances[k]));
  }
  if (table.has("weights")) mixture.weights = vector_of(table["weights"]);
  return mixture;
}

Input input_of(const Entry& table) {
  if (table.node.is_string()) return File{value_of(table).path()};
  if (!table.node.is_table()) table.refuse("this must be a path in quotes, or a table");

  constexpr std::string_view hint = " (options of the run go above the first table)";
  if (!table.has("kind")) {
    check_keys(table, {"kind", "path", "weights", "mean", "covariance", "means", "covariances"},
               hint);
  }
  const auto kind = table.has("path") && !table.has("kind") ? "file" : scalar_text(table["kind"]);
  if (kind == "file") {
    check_keys(table, {"kind", "path", "weights"}, hint);
    return File{value_of(table["path"]).path(),
                table.has("weights") ? value_of(table["weights"]).weights() : ""};
  }
  if (kind == "gaussian") {
    check_keys(table, {"kind", "mean", "covariance"}, hint);
    auto mean = vector_of(table["mean"]);
    return Mixture{{gaussian_of(std::move(mean), table["covariance"])}};
  }
  if (kind == "mixture") {
    check_keys(table, {"kind", "weights", "means", "covariances"}, hint);
    return mixture_of(table);
  }
  value_of(table["kind"]).refuse("one of file, gaussian, mixture");
}

toml::table parse_toml(const std::string& path) {
  try {
    return toml::parse(read_toml_text(path), path);
  } catch (const toml::parse_error& error) {
    const auto& place = error.source().begin;
    throw InputError(fmt::format("{}, line {}, column {}: {}", path, place.line, place.column,
                                 error.description()));
  }
}

}  // namespace

void read_run_file(const std::string& path, Request& request) {
  const toml::table document = parse_toml(path);
  const Entry root{document, ""};

  std::vector<std::string> keys{"source", "target"};
  for (const auto& group : settings_of(Command::solve)) {
    for (const auto& setting : group.settings) {
      auto& key = keys.emplace_back(setting.name);
      std::replace(key.begin(), key.end(), '-', '_');
      if (root.has(key)) setting.apply(request, value_of(root[key], setting.placeholder == "LIST"));
    }
  }
  check_keys(root, keys);
  if (root.has("source")) request.source = input_of(root["source"]);
  if (root.has("target")) request.target = input_of(root["target"]);
}

}  // namespace cosink::cli
