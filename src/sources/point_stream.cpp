#include "sources/point_stream.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "parallel/shards.hpp"
#include "sources/broadcast.hpp"
#include "sources/columns/missing_codes.hpp"
#include "sources/columns/selection.hpp"
#include "sources/columns/suspicions.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

/// A row without weight, such as padding, may be zero. Any direction serves for it.
void check_directions(Measure& rows, const std::string& input) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (std::ranges::any_of(rows.points[i], [](double x) { return x != 0; })) continue;
    if (rows.weights[i] > 0) {
      throw InputError(fmt::format(
          "{}, row {}: --cost cosine needs a direction, but this point is all zeros (drop it, or "
          "give it the weight 0)",
          input, rows.rows[i] + 1));
    }
    rows.points[i][0] = 1;
  }
}

}  // namespace

PointStream::PointStream(OpenInput input, Plan plan, const Options& options, Runtime& runtime)
    : input_(std::move(input)),
      plan_(plan),
      units_(options, input_.projection.coordinates.size()),
      runtime_(runtime) {
  auto& source = *input_.source;
  source.project(input_.projection);
  const auto fingerprint_of = [&](Source& part) {
    return fingerprinted_.emplace_back(&part, part.fingerprint(plan_.checkpointed)).second;
  };
  fingerprint_ = fingerprint_of(source);
  if (const auto weight = input_.projection.weight)
    add_to_fingerprint("weights from " + source.schema().describe(*weight));
  tell_of_columns(options);
  const bool decoded = std::ranges::any_of(input_.projection.coordinates, [&](std::size_t place) {
    return source.schema().columns[place].decoded;
  });
  // Version 1.0 took such columns as they are stored, so its checkpoints hold other numbers.
  if (decoded) add_to_fingerprint("decoded");
  if (source.place_on_disk(0)) zero_runs_.emplace(source.schema(), input_.projection);
  if (!input_.weight_file) return;
  auto& weights = input_.weight_file->source();
  add_to_fingerprint("weights from " + fingerprint_of(weights));
  for (const auto& remark : weights.schema().remarks) runtime_.notice(remark);
}

void PointStream::tell_of_columns(const Options& options) {
  const auto& source = *input_.source;
  for (const auto& remark : source.schema().remarks) runtime_.notice(remark);
  for (const auto& notice : omissions(source.schema(), input_.projection)) runtime_.notice(notice);
  std::vector<double> box;
  for (const auto place : input_.projection.coordinates) {
    const auto& column = source.schema().columns[place];
    if (!column.remark.empty()) runtime_.notice(source.name() + ": " + column.remark);
    box.push_back(std::isnormal(column.period) && column.period > 0 ? column.period : 0);
  }
  if (!plan_.will_be_solved || !options.period.empty() || std::ranges::max(box) == 0) return;
  runtime_.notice(fmt::format(
      "{} declares a periodic box, which counts only with --period {} (--period 0 says that it "
      "is not wanted)",
      source.name(), fmt::join(box, ",")));
}

std::vector<std::string> PointStream::columns() const {
  return names_of(input_.source->schema(), input_.projection);
}

std::optional<std::string> PointStream::fingerprint_of_content() const {
  const auto scope = runtime_.comm.meter().time(&Timings::reading);
  auto text = fingerprint_;
  for (const auto& [source, quick] : fingerprinted_) {
    if (const auto content = source->fingerprint_of_content())
      text.replace(text.find(quick), quick.size(), "the content of " + *content);
  }
  return text == fingerprint_ ? std::nullopt : std::optional(text);
}

std::optional<Index> PointStream::length() const {
  const auto rows = input_.source->rows();
  if (!rows || (input_.projection.skip_incomplete && rows != unlimited)) return std::nullopt;
  return std::min(*rows, plan_.most_points);
}

std::optional<double> PointStream::fraction_read() const {
  const auto of_input = input_.source->fraction_read();
  if (plan_.most_points == unlimited) return of_input;
  const double of_samples = static_cast<double>(read_) / static_cast<double>(plan_.most_points);
  return std::min(1.0, std::max(of_input.value_or(0), of_samples));
}

bool PointStream::is_read_once() const {
  return input_.source->access() == Source::Access::once ||
         (input_.weight_file && input_.weight_file->source().access() == Source::Access::once);
}

std::optional<Measure> PointStream::next() {
  const auto& comm = runtime_.comm;
  const auto scope = comm.meter().time(&Timings::reading);
  if (read_ >= plan_.most_points || input_.source->exhausted()) {
    if (!std::exchange(finished_, true)) finish();
    return std::nullopt;
  }

  auto block = input_.source->next(plan_.most_points - read_);
  if (zero_runs_) tell_of(zero_runs_->add(block, comm));
  if (input_.weight_file) input_.weight_file->attach_to(block);
  const bool lopsided = block.lopsided;
  const Index dropped = std::ssize(block.incomplete);
  std::vector<std::string> warnings;
  if (!block.remark.empty()) warnings.push_back(block.remark);
  auto points = complete_rows_of(std::move(block));
  const auto& schema = input_.source->schema();
  const bool judged =
      plan_.will_be_solved && plan_.final_reading && input_.source->rows() != unlimited;
  if (judged && !found_a_code_) {
    const auto warning = missing_code_in(schema, input_.projection, points.points);
    found_a_code_ = warning.has_value();
    if (warning) warnings.push_back(*warning);
  }
  points = in_solver_units(std::move(points));
  if (read_ == 0 && judged) {
    for (const auto& warning : suspicions(schema, input_.projection, points.points))
      runtime_.notice(warning);
  }

  const bool has_mass =
      std::any_of(points.weights.begin(), points.weights.end(), [](double w) { return w > 0; });
  std::array<Index, 4> counts{std::ssize(points.weights), dropped, has_mass ? 1 : 0,
                              std::ssize(warnings)};
  comm.reduce(counts, Reduction::sum);
  if (counts[3] > 0) {
    for (const auto& warning : gather_strings(comm, warnings)) runtime_.notice(warning);
  }
  read_ += counts[0];
  skipped_ += counts[1];
  has_mass_ = has_mass_ || counts[2] > 0;
  return lopsided ? rebalanced(comm, std::move(points)) : std::move(points);
}

Measure PointStream::fetch(std::span<const Index> rows) {
  auto points = in_solver_units(complete_rows_of(input_.source->fetch(rows)));
  points.rows.assign(rows.begin(), rows.end());
  return points;
}

Measure PointStream::complete_rows_of(Block block) const {
  Measure all{{dimension(), std::move(block.coordinates)},
              std::move(block.weights),
              std::vector<Index>(block.rows)};
  all.weights.resize(block.rows, 1);
  std::iota(all.rows.begin(), all.rows.end(), block.first_row);
  if (!block.incomplete.empty()) {
    auto complete = Measure::of_dimension(dimension());
    Index first = 0;
    block.incomplete.push_back(block.rows);
    for (const Index gap : block.incomplete) {
      complete.append(all, first, gap - first);
      first = gap + 1;
    }
    all = std::move(complete);
  }
  return all;
}

Measure PointStream::in_solver_units(Measure rows) const {
  if (units_.takes_directions()) runtime_.comm.together([&] { check_directions(rows, name()); });
  to_solver_units(rows.points);
  return rows;
}

void PointStream::to_solver_units(Points& points) const {
  if (units_.rescales()) runtime_.comm.together([&] { units_.apply_scale(points); });
  units_.wrap(points);
  if (plan_.grid == 0) return;
  const double steps = 1 / plan_.grid;
  for (double& x : points.coordinates) x = std::rint(x * steps) * plan_.grid;
}

void PointStream::tell_of(const std::vector<ZeroRuns::Run>& runs) {
  for (const auto& run : runs) {
    runtime_.notice(fmt::format("{}: from here {} rows {}, as if they were never written",
                                input_.source->place_on_disk(run.first).value_or(name()),
                                run.end - run.first, zero_runs_->finding(run)));
  }
}

void PointStream::finish() {
  const auto& source = *input_.source;
  if (zero_runs_) tell_of(zero_runs_->finish());
  if (source.exhausted() && input_.weight_file) input_.weight_file->expect_end();
  if (plan_.will_be_solved && !has_mass_) {
    if (read_ > 0) throw InputError(name() + ": its weights are all zero");
    if (skipped_ == 0) throw InputError(name() + " has no rows");
    throw InputError(fmt::format(
        "{}: all {} rows are incomplete (--columns can leave out a column that is always missing)",
        name(), skipped_));
  }
  // Few embeddings in many dimensions are rarer than a matrix that lies the other way.
  constexpr Index most_transposed_rows = 64;
  constexpr Index least_columns_a_transposed_row = 20;
  if (plan_.will_be_solved && source.exhausted() && read_ <= most_transposed_rows &&
      std::cmp_greater_equal(dimension(), least_columns_a_transposed_row * read_)) {
    runtime_.notice(fmt::format(
        "{} looks transposed: it is read as {} point{} in {} dimensions, since a point is a row",
        name(), read_, read_ == 1 ? "" : "s", dimension()));
  }
  if (skipped_ > 0) {
    runtime_.notice(fmt::format("{}: dropped {} incomplete row{} of {}", name(), skipped_,
                                skipped_ == 1 ? "" : "s", read_ + skipped_));
  }
  if (!source.exhausted() && source.rows() != unlimited) {
    runtime_.notice(fmt::format(
        "{}: --samples takes only its first {} rows, which biases the value if they are sorted",
        name(), read_));
  }
}

void PointStream::archive(Archive& archive, const std::string& name) {
  archive.scalar(name + "/points_read", read_);
  archive.scalar(name + "/points_skipped", skipped_);
  archive.scalar(name + "/has_mass", has_mass_);
  input_.source->archive(archive, name + "/position");
  if (input_.weight_file) input_.weight_file->source().archive(archive, name + "/weights_position");
}

}  // namespace cosink::sources
