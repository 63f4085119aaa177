#include "cli/settings.hpp"

#include <algorithm>
#include <initializer_list>
#include <type_traits>

#include "core/option_fields.hpp"
#include "run/served_options.hpp"

namespace cosink::cli {
namespace {

void read_into(double& field, const Value& value) { field = value.number(); }
void read_into(bool& field, const Value& value) { field = value.flag(); }
void read_into(Index& field, const Value& value) { field = value.count(); }
void read_into(int& field, const Value& value) { field = value.threads(); }
void read_into(std::uint64_t& field, const Value& value) { field = value.seed(); }
void read_into(std::string& field, const Value& value) { field = value.path(); }
void read_into(std::vector<std::string>& field, const Value& value) { field = value.list(); }
void read_into(std::vector<double>& field, const Value& value) { field = value.numbers(); }
void read_into(ColumnScale& field, const Value& value) {
  if (value.text.find_first_of("0123456789") == std::string::npos) {
    field = value.text;
  } else {
    field = value.numbers();
  }
}

template <class Choice>
requires std::is_enum_v<Choice>
void read_into(Choice& field, const Value& value) { field = value.choice<Choice>(); }

template <class Field>
void read_into(std::optional<Field>& field, const Value& value) {
  read_into(field.emplace(), value);
}

/// The library's options on these topics, and then the program's own.
SettingGroup group_of(std::string_view title, std::initializer_list<Topic> topics,
                      const std::vector<Setting>& own = {}) {
  SettingGroup group{title};
  const Options listed;
  list_options(listed, [&](const OptionField& about, const auto& /*field*/) {
    if (std::find(topics.begin(), topics.end(), about.topic) == topics.end()) return;
    const auto apply = [name = about.name](Request& request, const Value& value) {
      list_options(request.options, [&](const OptionField& each, auto& field) {
        if (each.name == name) read_into(field, value);
      });
    };
    group.settings.push_back({with_dashes(about.name), about.placeholder, about.help, apply});
  });
  group.settings.insert(group.settings.end(), own.begin(), own.end());
  return group;
}

Setting no_header_setting() {
  return {"no-header", "", "a first row of numbers is a point",
          [](Request& r, const Value& v) { r.options.selection.header = !v.flag(); }};
}

Setting json_setting() {
  return {"json", "", "print one JSON object in place of the report",
          [](Request& r, const Value& v) { r.json = v.flag(); }};
}

Setting quiet_setting() {
  return {"quiet", "", "show no progress", [](Request& r, const Value& v) { r.quiet = v.flag(); }};
}

Setting node_timeout_setting() {
  const auto apply = [](Request& request, const Value& value) {
    request.node_timeout = value.number();
    // A shorter one is within the jitter of the beats.
    if (request.node_timeout != 0 && !(request.node_timeout >= 2))
      value.refuse("at least 2 seconds, or 0 for no limit");
  };
  return {"node-timeout", "S", "end if a node is silent so long (default: 60; 0: never)", apply};
}

SettingGroup hardware_settings() {
  return group_of("Hardware", {Topic::hardware, Topic::precision},
                  {{"no-tile-skipping", "", "also compute the pairs that cannot contribute",
                    [](Request& r, const Value& v) { r.options.compute.skip_tiles = !v.flag(); }}});
}

std::vector<SettingGroup> solve_settings() {
  const std::vector<Setting> input{
      no_header_setting(),
      {"source-weights", "W", "a column's name, or a file with a weight a row",
       [](Request& r, const Value& v) { r.source_weights = v.weights(); }},
      {"target-weights", "W", "the same for the target (default: uniform)",
       [](Request& r, const Value& v) { r.target_weights = v.weights(); }}};
  const std::vector<Setting> output{json_setting(), quiet_setting()};
  const Setting dry_run{"dry-run", "", "check the paths and size the job, without solving",
                        [](Request& r, const Value& v) { r.dry_run = v.flag(); }};
  return {group_of("Problem", {Topic::problem}),
          group_of("Input", {Topic::selection, Topic::sampling}, input),
          group_of("Method", {Topic::method}),
          group_of("Methods online and compressed", {Topic::paper}),
          hardware_settings(),
          group_of("Output", {Topic::output}, output),
          group_of("Long runs", {Topic::long_runs}, {node_timeout_setting(), dry_run})};
}

std::vector<SettingGroup> eval_settings() {
  const std::vector<Setting> output{
      {"out", "FILE", "a .npy, .csv or .h5 file, with a row for each point",
       [](Request& r, const Value& v) { r.options.out = v.path(); }},
      {"side", "NAME", "where the points lie: source (default) or target",
       [](Request& r, const Value& v) { r.side = v.choice<Side>(); }},
      {"what", "NAME", "potential (default), gradient, map or debiased-potential",
       [](Request& r, const Value& v) { r.what = v.choice<Quantity>(); }},
      quiet_setting()};
  return {{"Output", output},
          group_of("Input", {Topic::selection}, {no_header_setting()}),
          hardware_settings(),
          {"Long runs", {node_timeout_setting()}}};
}

std::vector<SettingGroup> compress_settings() {
  const std::vector<Setting> output{{"points", "N", "the most rows to keep, such as 1e4",
                                     [](Request& r, const Value& v) { r.kept_points = v.count(); }},
                                    {"out", "FILE", "a .h5 or .csv file",
                                     [](Request& r, const Value& v) { r.options.out = v.path(); }},
                                    quiet_setting()};
  const std::vector<Setting> input{
      no_header_setting(),
      {"weights", "W", "a column's name, or a file with a weight a row",
       [](Request& r, const Value& v) { r.source_weights = v.weights(); }}};
  auto work = group_of("Work", {Topic::method, Topic::hardware});
  std::erase_if(work.settings,
                [](const Setting& each) { return each.name != "seed" && each.name != "threads"; });
  work.settings.push_back(node_timeout_setting());
  return {{"Output", output}, group_of("Input", {Topic::selection, Topic::sampling}, input), work};
}

/// Those of solve that the job serves, under its own output.
std::vector<SettingGroup> many_settings(Command command) {
  const bool pairs = command == Command::pairwise;
  const auto served = pairs ? options_of_pairwise() : options_of_barycentre();
  const auto of_solve = [&](std::string_view title, std::initializer_list<Topic> topics) {
    auto group = group_of(title, topics);
    std::erase_if(group.settings, [&](const Setting& each) {
      return each.name == "divergence" || std::ranges::count(served, each.name, with_dashes) == 0;
    });
    return group;
  };
  SettingGroup output{
      "Output",
      {{"out", "FILE", pairs ? "the matrix, as .csv" : "the points, as .npy, .csv or .h5",
        [](Request& r, const Value& v) { r.options.out = v.path(); }},
       {"points", "N", "how many to find, such as 1e3",
        [](Request& r, const Value& v) { r.kept_points = v.count(); }},
       {"shares", "LIST", "how much each input counts (default: equal)",
        [](Request& r, const Value& v) { r.shares = v.numbers(); }},
       quiet_setting()}};
  if (pairs) {
    output.settings = {output.settings.front(), json_setting(), quiet_setting()};
  }
  auto input = of_solve("Input", {Topic::selection, Topic::sampling});
  input.settings.insert(input.settings.end(),
                        {no_header_setting(),
                         {"weights", "W", "a column's name, the same in each input",
                          [](Request& r, const Value& v) { r.source_weights = v.weights(); }}});
  auto long_runs = of_solve("Long runs", {Topic::long_runs});
  long_runs.settings.push_back(node_timeout_setting());
  return {output, of_solve("Problem", {Topic::problem, Topic::method}), input, hardware_settings(),
          long_runs};
}

}  // namespace

std::vector<SettingGroup> settings_of(Command command) {
  if (command == Command::solve) return solve_settings();
  if (command == Command::eval) return eval_settings();
  if (command == Command::compress) return compress_settings();
  if (command == Command::pairwise || command == Command::barycentre) return many_settings(command);
  return {};
}

}  // namespace cosink::cli
