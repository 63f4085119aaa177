/// The one list of the report's fields, for JSON, Python and result files.
#pragma once

#include <string_view>

namespace cosink {

struct ReportField {
  std::string_view name;
  /// Whether JSON has the key only where there is a value, and not as null.
  bool on_request = false;
  /// Its name in a result file, where that differs.
  std::string_view stored_as = name;
};

/// Calls `visit(ReportField, member)` for each field of a `Report` but the sides, the timings and
/// the history.
void list_report(auto& report, auto visit) {
  const auto field = [&](ReportField about, auto& member) { visit(about, member); };
  constexpr bool on_request = true;
  field({"value"}, report.value);
  field({"error"}, report.error);
  field({"sampling_error"}, report.sampling_error);
  field({"converged"}, report.converged);
  field({"stop_reason"}, report.stop_reason);
  field({"marginal_error"}, report.marginal_error);
  field({"fresh_draws", on_request}, report.fresh_draws);
  field({"advice"}, report.advice);
  field({"transport_cost"}, report.transport_cost);
  field({"divergence", on_request}, report.divergence);
  field({"divergence_error", on_request}, report.divergence_error);
  field({"null_divergence", on_request}, report.null_divergence);
  field({"p_value", on_request}, report.p_value);
  field({"lower_bound", on_request}, report.lower_bound);
  field({"upper_bound", on_request}, report.upper_bound);
  field({"eps"}, report.eps);
  field({"scale", on_request}, report.scale);
  field({"backend"}, report.backend);
  field({"device"}, report.device);
  field({"ranks"}, report.ranks);
  field({"threads"}, report.threads);
  field({"dimension"}, report.dimension);
  field({"resumed"}, report.resumed);
  field({"seconds"}, report.seconds);
  field({"pairs"}, report.pairs);
  field({"bytes_sent"}, report.bytes_sent);
}

/// JSON and Python put the side's name before these.
void list_side(auto& side, const auto& visit) {
  visit(ReportField{.name = "points", .stored_as = "points_read"}, side.points);
  visit(ReportField{"effective_points"}, side.effective_points);
  visit(ReportField{.name = "mass", .on_request = true}, side.mass);
  visit(ReportField{"atoms"}, side.atoms);
  visit(ReportField{"skipped"}, side.skipped);
  visit(ReportField{"columns"}, side.columns);
}

void list_timings(auto& timings, auto visit) {
  const auto field = [&](std::string_view name, std::string_view stored_as, auto& member) {
    visit(ReportField{.name = name, .stored_as = stored_as}, member);
  };
  field("reading", "reading_seconds", timings.reading);
  field("softmin", "softmin_seconds", timings.softmin);
  field("compression", "compression_seconds", timings.compression);
  field("communication", "communication_seconds", timings.communication);
  field("checkpoints", "checkpoint_seconds", timings.checkpoints);
}

}  // namespace cosink
