#include "cli/summary.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "cli/terminal.hpp"
#include "cli/wording.hpp"
#include "core/names.hpp"
#include "plan/roughness.hpp"

namespace cosink::cli {
namespace {

std::string row(std::string_view label, std::string_view text) {
  return fmt::format("{:<16} {}\n", label, printable(text));
}

/// With all the digits that the error leaves meaningful, and no fewer than eight.
std::string estimate(double value, std::optional<double> error) {
  if (!error) return fmt::format("{:.8g}", value);
  const double known = value == 0 ? 0 : std::log10(std::abs(value) / *error) + 2;
  const int digits = known > 8 ? static_cast<int>(std::min(known, 15.0)) : 8;
  return fmt::format("{:.{}g} +/- {:.3g}", value, digits, *error);
}

std::string describe_side(const Input& input, const SideReport& side) {
  const auto* file = std::get_if<File>(&input);
  auto text = fmt::format("{}: {}, {}", file != nullptr ? file->path : "drawn at random",
                          counted(side.points, "point"), counted(side.atoms, "atom"));
  if (side.skipped > 0)
    text += fmt::format(", {} dropped", counted(side.skipped, "incomplete row"));
  if (file != nullptr && !file->weights.empty()) text += ", weighted by " + file->weights;
  return text;
}

std::string listed(std::span<const std::string> names) {
  const auto shown = names.first(std::min<std::size_t>(names.size(), 40));
  auto text = fmt::to_string(fmt::join(shown, ", "));
  if (shown.size() < names.size()) text += fmt::format(" and {} more", names.size() - shown.size());
  return text;
}

std::string column_rows(const Report& report) {
  const auto& source = report.source.columns;
  const auto& target = report.target.columns;
  if (source == target) return source.empty() ? "" : row("columns", listed(source));
  return (source.empty() ? "" : row("source columns", listed(source))) +
         (target.empty() ? "" : row("target columns", listed(target)));
}

/// A large figure beside a converged value would otherwise read as a failure.
std::string describe_plan(const Report& report, const Options& options) {
  const bool unasked = !options.plan_tol && options.plan.empty();
  const bool rough = unasked && report.converged && !roughness_of(report, options).empty();
  return fmt::format("{:.2g}{}", report.marginal_error.value_or(0),
                     rough ? " (fine for the value; for a plan or map, add --plan-tol)" : "");
}

std::string describe_time(const Report& report) {
  const Timings& spent = report.timings;
  std::vector<std::string> shares;
  for (const auto& [activity, seconds] :
       {std::pair{"reading", spent.reading}, std::pair{"softmin", spent.softmin},
        std::pair{"compression", spent.compression},
        std::pair{"communication", spent.communication},
        std::pair{"checkpoints", spent.checkpoints}}) {
    if (seconds <= 0) continue;
    shares.push_back(fmt::format("{} {:.0f}%", activity, 100 * seconds / report.seconds));
  }
  return fmt::format("{} ({})", duration(report.seconds), fmt::join(shares, ", "));
}

}  // namespace

std::string summary_of(const Report& report, const Request& request) {
  const Options& options = request.options;
  auto text = row(
      "value", estimate(report.value, report.error) + (report.converged ? "" : " (not converged)"));
  if (report.divergence) {
    text += row("divergence", estimate(*report.divergence, report.divergence_error));
  }
  if (report.p_value) {
    text += row("null divergence",
                fmt::format("{:.3g} (from sampling alone)", report.null_divergence.value()));
    text += row("p-value", fmt::format("{:.3g}", *report.p_value));
  }
  if (report.lower_bound && report.upper_bound)
    text += row("proven bounds",
                fmt::format("{:.12g} to {:.12g}", *report.lower_bound, *report.upper_bound));
  text += row("sampling error", fmt::format("{:.3g}", report.sampling_error));
  if (report.marginal_error) text += row("marginal error", describe_plan(report, options));
  text += row("transport cost", fmt::format("{:.6g}", report.transport_cost));
  text +=
      row("eps", fmt::format("{:.8g}{}", report.eps,
                             options.eps            ? ""
                             : options.relative_eps ? " (from --relative-eps)"
                                                    : " (chosen from the data; --eps sets it)"));
  for (const auto& [name, number] : {std::pair{"rho", options.rho},
                                     {"source rho", options.source_rho},
                                     {"target rho", options.target_rho},
                                     {"source mass", report.source.mass},
                                     {"target mass", report.target.mass}}) {
    if (number) text += row(name, fmt::format("{:.8g}", *number));
  }
  if (report.scale) text += row("scale", fmt::format("{:.6g}", fmt::join(*report.scale, ",")));
  if (!options.period.empty())
    text += row("period", fmt::format("{:.8g}", fmt::join(options.period, ",")));
  text += row("source", describe_side(*request.source, report.source));
  text += row("target", describe_side(*request.target, report.target));
  text += column_rows(report);
  text +=
      row("method", fmt::format("{}, {} cost, {}{}", name_of(options.method), name_of(options.cost),
                                counted(static_cast<Index>(report.dimension), "dimension"),
                                report.resumed ? ", resumed from a checkpoint" : ""));
  text += row("back end",
              fmt::format("{} ({}), {} of {}", report.backend, report.device,
                          counted(report.ranks, "rank"), counted(report.threads, "thread")));
  text += row("time", describe_time(report));
  if (!options.out.empty()) text += row("result", options.out);
  if (!options.plan.empty()) text += row("plan", options.plan);
  return text;
}

std::string summary_of(const Sizing& sizing, const Options& options) {
  std::string text;
  for (const auto side : {Side::source, Side::target}) {
    const auto& input = sizing.sides.at(static_cast<std::size_t>(side));
    text += row(name_of(side),
                fmt::format("{}: {}{} in {}", input.name, input.estimated ? "about " : "",
                            counted(input.points, "point"),
                            counted(static_cast<Index>(sizing.dimension), "dimension")));
  }
  text +=
      row("paths", sizing.resumes ? "all usable; the run would resume from " + options.checkpoint
                                  : "all usable");
  text += row("memory a rank",
              fmt::format("at most {}, on {} of {}", amount(sizing.own.memory_a_rank),
                          counted(sizing.own.ranks, "rank"), counted(sizing.threads, "thread")));
  text +=
      row("checkpoint", fmt::format("at most {}; allow for three", amount(sizing.own.checkpoint)));
  text += row("result", "at most " + amount(sizing.result_bytes));
  constexpr std::string_view columns = "{:>8} {:>15} {:>12}\n";
  text += "\nThese are upper bounds: a run that ends on a coarse level takes less.\n";
  text += fmt::format(columns, "ranks", "memory a rank", "checkpoint");
  for (const auto& job : sizing.others)
    text += fmt::format(columns, job.ranks, amount(job.memory_a_rank), amount(job.checkpoint));
  return text;
}

std::string summary_of(const SystemInfo& system) {
  auto text = row("version", system.version) + row("back ends", listed(system.backends)) +
              row("instruction set", system.instruction_set) +
              row("ranks", std::to_string(system.ranks)) +
              row("threads", std::to_string(system.threads));
  for (const auto& version : system.versions) text += row("built with", printable(version));
  for (const auto& device : system.devices) text += row("device", device);
  return system.devices.empty() ? text + row("devices", "none") : text;
}

std::string summary_of(const std::vector<Check>& checks) {
  constexpr std::array outcomes{"passed", "FAILED", "skipped"};
  std::string text;
  for (const auto& check : checks) {
    text +=
        fmt::format("{:<14} {:<8} {}", check.name,
                    outcomes.at(static_cast<std::size_t>(check.outcome)), printable(check.detail));
    if (check.pairs_per_second) text += fmt::format("; {:.2g} pairs/s", *check.pairs_per_second);
    if (check.bound_pairs_per_second)
      text += fmt::format(", of a bound of {:.2g}", *check.bound_pairs_per_second);
    text += '\n';
  }
  return text;
}

}  // namespace cosink::cli
