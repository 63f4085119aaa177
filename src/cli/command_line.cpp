#include "cli/command_line.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <array>

#include "cli/help.hpp"
#include "cli/run_file.hpp"
#include "cli/settings.hpp"
#include "cli/suggestion.hpp"
#include "cosink/errors.hpp"

namespace cosink::cli {
namespace {

struct Usage {
  Command command;
  const char* name;
  const char* arguments;
  const char* purpose;
  const char* footer;
};

constexpr std::array usages{
    Usage{Command::solve, "solve", "(SOURCE TARGET | --config RUN.toml) [options]",
          "Find the optimal transport between two inputs", help::solve_footer},
    Usage{Command::eval, "eval", "RESULT.h5 POINTS --out FILE [options]",
          "Evaluate a result's potential, gradient or map at any points", help::eval_footer},
    Usage{Command::compress, "compress", "INPUT --points N --out FILE [options]",
          "Keep a few of an input's rows, reweighted to stand for all", help::compress_footer},
    Usage{Command::pairwise, "pairwise", "INPUT INPUT... --out FILE.csv [options]",
          "Find the divergence between each two of many inputs", help::pairwise_footer},
    Usage{Command::barycentre, "barycentre", "INPUT INPUT... --points N --out FILE [options]",
          "Find the points that are closest to many inputs at once", help::barycentre_footer},
    Usage{Command::info, "info", "", "Show the back ends, instruction set, ranks and devices", ""},
    Usage{Command::selftest, "selftest", "",
          "Check every back end, MPI and NCCL against the reference", ""}};

std::string dashed(std::string_view name) { return fmt::format("--{}", name); }

std::string program_help() {
  std::string text =
      fmt::format("Usage: cosink COMMAND [arguments]\n\n{}\n\nCommands:\n", help::program);
  for (const auto& usage : usages) text += fmt::format("  {:<12}{}\n", usage.name, usage.purpose);
  return text + fmt::format("\n{}\n", help::program_footer);
}

std::string command_help(const Usage& usage) {
  std::string text =
      fmt::format("Usage: cosink {} {}\n\n{}.\n", usage.name, usage.arguments, usage.purpose);
  for (const auto& group : settings_of(usage.command)) {
    text += fmt::format("\n{}:\n", group.title);
    for (const auto& setting : group.settings) {
      const auto form = fmt::format("--{} {}", setting.name, setting.placeholder);
      text += fmt::format("  {:<20}  {}\n", form, setting.help);
    }
  }
  return *usage.footer == '\0' ? text : text + fmt::format("\n{}\n", usage.footer);
}

const Usage& find_usage(std::string_view name) {
  if (name == "barycenter") name = "barycentre";
  std::vector<std::string> names;
  for (const auto& usage : usages) {
    if (name == usage.name) return usage;
    names.emplace_back(usage.name);
  }
  throw InputError(fmt::format("\"{}\" is not a command; the commands are {} (see cosink --help)",
                               name, fmt::join(names, ", ")));
}

[[noreturn]] void refuse_usage(const Usage& usage, std::string_view fault) {
  throw InputError(fmt::format("{} (usage: cosink {}{}{})", fault, usage.name,
                               *usage.arguments == '\0' ? "" : " ", usage.arguments));
}

void declare_options(CLI::App& parser, Command command) {
  parser.allow_extras();
  parser.option_defaults()->take_last();  // A job script's caller can override its options.
  if (command == Command::solve) parser.add_option("--config");
  for (const auto& group : settings_of(command)) {
    for (const auto& setting : group.settings) {
      if (setting.placeholder.empty()) {
        parser.add_flag(dashed(setting.name));
      } else {
        parser.add_option(dashed(setting.name));
      }
    }
  }
}

/// The arguments that are neither options nor their values.
std::vector<std::string> operands_of(const CLI::App& parser) {
  auto operands = parser.remaining();
  const auto mark = std::find(operands.begin(), operands.end(), "--");
  const auto unknown = std::find_if(operands.begin(), mark, [](const std::string& word) {
    return word.size() > 1 && word.starts_with('-');
  });
  if (unknown != mark) {
    std::vector<std::string> known;
    for (const auto* option : parser.get_options()) known.push_back(option->get_single_name());
    const auto name = unknown->substr(0, unknown->find('='));
    const auto bare = name.substr(std::min(name.size(), name.find_first_not_of('-')));
    throw InputError(fmt::format("{} is not an option of {}; the nearest is --{}", name,
                                 parser.get_name(), nearest_word(bare, known)));
  }
  if (mark != operands.end()) operands.erase(mark);
  return operands;
}

std::optional<Value> given(const CLI::App& parser, std::string_view name) {
  const auto& texts = parser.get_option(dashed(name))->results();
  if (texts.empty()) return std::nullopt;
  if (texts.back().starts_with("--")) {
    throw InputError(fmt::format("--{} needs a value before {}", name, texts.back()));
  }
  return Value{.text = texts.back(), .where = dashed(name)};
}

void attach_weights(Input& input, const std::optional<std::string>& weights, Side side) {
  if (!weights) return;
  auto* file = std::get_if<File>(&input);
  if (file == nullptr) {
    throw InputError(
        fmt::format("--{0}-weights needs a file as the {0}, not a distribution", name_of(side)));
  }
  file->weights = *weights;
}

void take_inputs(const Usage& usage, const std::vector<std::string>& paths, Request& request) {
  if (paths.size() > 2) {
    refuse_usage(usage, fmt::format("{} inputs were given; to read several files as one, put "
                                    "their pattern in quotes, as in 'shards/*.npy'",
                                    paths.size()));
  }
  if (paths.size() == 2) {
    request.source = File{paths[0]};
    request.target = File{paths[1]};
  } else if (paths.size() == 1) {
    if (paths[0].ends_with(".toml")) refuse_usage(usage, "a run file follows --config");
    if (request.source && request.target) {
      refuse_usage(usage, "the run file names both inputs, so give two or none");
    }
    (request.source ? request.target : request.source) = File{paths[0]};
  }
  if (!request.source) refuse_usage(usage, "the source is missing");
  if (!request.target) refuse_usage(usage, "the target is missing");
  attach_weights(*request.source, request.source_weights, Side::source);
  attach_weights(*request.target, request.target_weights, Side::target);
}

void take_operands(const Usage& usage, const std::vector<std::string>& paths, Request& request) {
  if (usage.command == Command::solve) {
    take_inputs(usage, paths, request);
  } else if (usage.command == Command::eval) {
    if (paths.size() != 2) refuse_usage(usage, "eval takes one result and one input of points");
    if (request.options.out.empty()) refuse_usage(usage, "--out is missing");
    request.result = paths[0];
    request.points = paths[1];
  } else if (usage.command == Command::compress) {
    if (paths.size() != 1) refuse_usage(usage, "compress takes one input; quote a pattern");
    if (!request.kept_points) refuse_usage(usage, "--points is missing");
    if (request.options.out.empty()) refuse_usage(usage, "--out is missing");
    request.source = File{paths[0], request.source_weights.value_or("")};
  } else if (usage.command == Command::pairwise || usage.command == Command::barycentre) {
    if (paths.size() < 2)
      refuse_usage(usage, fmt::format("{} takes two inputs or more", usage.name));
    if (usage.command == Command::barycentre && !request.kept_points)
      refuse_usage(usage, "--points is missing");
    if (request.options.out.empty()) refuse_usage(usage, "--out is missing");
    for (const auto& path : paths)
      request.inputs.emplace_back(File{path, request.source_weights.value_or("")});
  } else if (!paths.empty()) {
    refuse_usage(usage, fmt::format("{} takes no arguments", usage.name));
  }
}

}  // namespace

Request parse_command_line(int argc, const char* const* argv) {
  if (argc < 2)
    throw InputError("a command is missing, as in: cosink solve SOURCE TARGET (see cosink --help)");
  const std::string_view first = argv[1];
  if (first == "--version") return {.text = "cosink " COSINK_VERSION "\n"};
  if (first == "--help" || first == "-h" || first == "help") {
    return {.text = argc > 2 ? command_help(find_usage(argv[2])) : program_help()};
  }

  const Usage& usage = find_usage(first);
  CLI::App parser("", usage.name);
  declare_options(parser, usage.command);
  try {
    parser.parse(argc - 1, argv + 1);
  } catch (const CLI::CallForHelp&) {
    return {.text = command_help(usage)};
  } catch (const CLI::ParseError& error) {
    throw InputError(fmt::format("{} (see cosink {} --help)", error.what(), usage.name));
  }
  const auto operands = operands_of(parser);

  Request request{.command = usage.command};
  if (usage.command == Command::solve) {
    if (const auto file = given(parser, "config")) read_run_file(file->path(), request);
  }
  for (const auto& group : settings_of(usage.command)) {
    for (const auto& setting : group.settings) {
      if (const auto value = given(parser, setting.name)) setting.apply(request, *value);
    }
  }
  take_operands(usage, operands, request);
  return request;
}

}  // namespace cosink::cli
