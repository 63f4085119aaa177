#pragma once

#include <memory>
#include <optional>
#include <utility>

#include "sources/files/zero_runs.hpp"
#include "sources/source.hpp"
#include "sources/stream.hpp"
#include "sources/weight_file.hpp"

namespace cosink::sources {

/// An input whose columns are chosen, before any reading.
struct OpenInput {
  std::unique_ptr<Source> source;
  Projection projection;
  std::optional<WeightFile> weight_file;
  bool weighted = false;  ///< by any means
};

/// Turns a source's rows into weighted points, and keeps the counts.
class PointStream final : public Stream {
 public:
  struct Plan {
    Index most_points = 0;
    bool checkpointed = false;   ///< whether the fingerprint is worth reading the data for
    bool will_be_solved = true;  ///< as opposed to queries, which may be any points or none
    bool final_reading = true;   ///< whether its points are in the units that they are solved in
    double grid = 0;             ///< see `open_streams`
  };

  /// It gives points in the units that the `options` ask for.
  PointStream(OpenInput input, Plan plan, const Options& options, Runtime& runtime);

  std::string name() const override { return input_.source->name(); }
  std::size_t dimension() const override { return input_.projection.coordinates.size(); }
  std::vector<std::string> columns() const override;
  std::string fingerprint() const override { return fingerprint_; }
  std::optional<std::string> fingerprint_of_content() const override;
  bool is_weighted() const override { return input_.weighted; }
  std::optional<Index> length() const override;
  const Units& units() const override { return units_; }

  std::optional<Measure> next() override;
  void resolve_rows(std::span<Index> rows) override { input_.source->resolve_rows(rows); }

  Index points_read() const override { return read_; }
  Index points_skipped() const override { return skipped_; }
  std::optional<double> fraction_read() const override;
  void archive(Archive& archive, const std::string& name) override;

  const OpenInput& input() const { return input_; }
  /// Whether its points or its weights come through a pipe or a callback.
  bool is_read_once() const;
  /// Collective. The rows that this rank asks for, where the source has random access.
  Measure fetch(std::span<const Index> rows);
  /// Collective. Scales, wraps and rounds.
  void to_solver_units(Points& points) const;
  /// For an input that is known only once it has been read.
  void add_to_fingerprint(const std::string& more) { fingerprint_ += "; " + more; }

 private:
  /// Collective. In the solvers' units.
  Measure complete_rows_of(Block block) const;
  Measure in_solver_units(Measure rows) const;
  void tell_of_columns(const Options& options);
  void tell_of(const std::vector<ZeroRuns::Run>& runs);
  void finish();

  OpenInput input_;
  Plan plan_;
  Units units_;
  bool found_a_code_ = false;
  Runtime& runtime_;
  std::string fingerprint_;
  std::vector<std::pair<const Source*, std::string>> fingerprinted_;  ///< its parts, by source
  std::optional<ZeroRuns> zero_runs_;
  Index read_ = 0;
  Index skipped_ = 0;
  bool has_mass_ = false;
  bool finished_ = false;
};

}  // namespace cosink::sources
