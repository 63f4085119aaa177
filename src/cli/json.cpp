#include "cli/json.hpp"

#include <cmath>
#include <nlohmann/json.hpp>
#include <type_traits>

#include "core/names.hpp"
#include "core/option_fields.hpp"
#include "core/report_fields.hpp"

namespace cosink::cli {
namespace {

using Json = nlohmann::ordered_json;

template <class Field>
Json json_of(const Field& field) {
  if constexpr (std::is_enum_v<Field>) {
    return name_of(field);
  } else {
    return field;
  }
}

Json json_of(const ColumnScale& scale) {
  return std::visit([](const auto& either) { return Json(either); }, scale);
}

template <class Field>
Json json_of(const std::optional<Field>& field) {
  return field ? json_of(*field) : Json();
}

std::string line_of(const Json& json) {
  return json.dump(-1, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n';
}

auto adding_to(Json& json, const std::string& prefix = "") {
  return [&json, prefix](const ReportField& about, const auto& field) {
    const auto entry = json_of(field);
    if (!about.on_request || !entry.is_null()) json[prefix + std::string(about.name)] = entry;
  };
}

}  // namespace

std::string to_json(const Report& report, const Options& options) {
  Json json;
  list_report(report, adding_to(json));
  list_options(options, [&](const OptionField& about, const auto& field) {
    if (about.in_json) json[std::string(about.name)] = json_of(field);
  });
  list_side(report.source, adding_to(json, "source_"));
  list_side(report.target, adding_to(json, "target_"));
  list_timings(report.timings, adding_to(json["timings"]));
  return line_of(json);
}

std::string to_json(const Pairwise& found) {
  const auto rows_of = [](const Points& matrix) {
    Json rows;
    for (std::size_t i = 0; i < matrix.size(); ++i)
      rows.push_back(std::vector(matrix[i].begin(), matrix[i].end()));
    return rows;
  };
  return line_of({{"names", found.names},
                  {"divergence", rows_of(found.divergence)},
                  {"error", rows_of(found.error)},
                  {"eps", found.eps},
                  {"converged", found.converged},
                  {"advice", found.advice},
                  {"resumed", found.resumed}});
}

std::string to_json(const Sizing& sizing) {
  const auto job_json = [](const Sizing::Job& job) {
    return Json{{"ranks", job.ranks},
                {"memory_bytes", std::ceil(job.memory_a_rank)},
                {"checkpoint_bytes", std::ceil(job.checkpoint)}};
  };
  auto json = job_json(sizing.own);
  json.update({{"result_bytes", std::ceil(sizing.result_bytes)},
               {"upper_bounds", true},
               {"threads", sizing.threads},
               {"dimension", sizing.dimension},
               {"source_points", sizing.sides[0].points},
               {"target_points", sizing.sides[1].points},
               {"points_estimated", sizing.sides[0].estimated || sizing.sides[1].estimated},
               {"resumes", sizing.resumes}});
  for (const auto& job : sizing.others) json["by_ranks"].push_back(job_json(job));
  return json.dump() + '\n';
}

}  // namespace cosink::cli
