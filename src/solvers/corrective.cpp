#include <algorithm>
#include <array>
#include <optional>

#include "solvers/analysis.hpp"
#include "solvers/intake.hpp"
#include "solvers/solver.hpp"

namespace cosink {
namespace {

/// One input on its way into a summary.
struct Intake {
  Stream& stream;
  Summary summary;
  bool ended = false;
};

/// Reads both inputs into summaries, then solves on those. The `sinkhorn` method is the same with
/// summaries that keep everything and no coarse levels.
class Corrective final : public Solver {
 public:
  Corrective(Stream& source, Stream& target, const Options& options, Runtime& runtime,
             const Result* earlier)
      : runtime_(runtime),
        options_(options),
        sides_{Intake{source, summary_for(options, Side::source, source.dimension())},
               Intake{target, summary_for(options, Side::target, target.dimension())}} {
    if (wants_divergence(options)) cells_ = shared_cells_for(options, source.dimension());
    if (earlier != nullptr)
      hints_ = hints_from(*earlier, options, source.dimension(), runtime.comm);
  }

  bool done() const override { return analysis_ && analysis_->done(); }

  Progress advance() override {
    auto progress = analysis_ ? analysis_->advance() : read();
    progress.samples = std::max(sides_[0].stream.points_read(), sides_[1].stream.points_read());
    return progress;
  }

  bool archive(Archive& archive) override {
    for (std::size_t side = 0; side < 2; ++side) {
      const std::string name = side == 0 ? "source" : "target";
      sides_[side].stream.archive(archive, name + "/stream");
      sides_[side].summary.archive(archive, name + "/summary", runtime_.comm);
      archive.scalar(name + "/ended", sides_[side].ended);
    }
    // The last release summed no cells, and those of part of the input would mislead.
    if (cells_ && !archive.has("cells/source_mass")) cells_.reset();
    if (cells_) cells_->archive(archive, "cells");
    Index samples = options_.samples.value_or(0);
    archive.scalar("samples", samples);
    if (samples != options_.samples.value_or(0)) {
      for (auto& side : sides_) side.ended = false;
      return false;
    }
    if (!sides_[0].ended || !sides_[1].ended) return true;
    if (archive.loading()) begin_analysis();
    analysis_->archive(archive);
    return true;
  }

  Result result() override {
    auto result = analysis_->result();
    describe(sides_[0].stream, result.report.source, result.source);
    describe(sides_[1].stream, result.report.target, result.target);
    return result;
  }

 private:
  /// A round of each side in turn, so that one program can feed both through pipes.
  Progress read() {
    for (auto& side : sides_) {
      if (side.ended) continue;
      const auto block = side.stream.next();
      side.ended = !block;
      if (!block) continue;
      refuse_excess(options_, side.stream.name(), side.stream.points_read());
      const auto scope = runtime_.comm.meter().time(&Timings::compression);
      side.summary.add(*block, runtime_.comm);
      if (cells_)
        cells_->add(&side == sides_.data() ? Side::source : Side::target, *block, runtime_.comm);
    }
    if (sides_[0].ended && sides_[1].ended) begin_analysis();
    const auto source = sides_[0].stream.fraction_read();
    const auto target = sides_[1].stream.fraction_read();
    return {
        .phase = "reading",
        .fraction = source && target ? std::optional(std::min(*source, *target)) : std::nullopt};
  }

  void begin_analysis() {
    for (auto& side : sides_) side.summary.trim();
    if (cells_) cells_->gather_on_first_rank(runtime_.comm);
    auto source = sides_[0].summary.digest(runtime_.comm);
    auto target = sides_[1].summary.digest(runtime_.comm);
    analysis_ = std::make_unique<Analysis>(runtime_, std::move(source), std::move(target),
                                           cells_ ? &*cells_ : nullptr, options_, hints_);
  }

  static void describe(Stream& stream, SideReport& report, Atoms& atoms) {
    stream.resolve_rows(atoms.rows);
    report.points = stream.points_read();
    report.skipped = stream.points_skipped();
    report.columns = stream.columns();
  }

  Runtime& runtime_;
  Options options_;
  std::array<Intake, 2> sides_;
  std::optional<SharedCells> cells_;  ///< for a divergence
  Hints hints_;
  std::unique_ptr<Analysis> analysis_;
};

}  // namespace

std::unique_ptr<Solver> make_corrective(Stream& source, Stream& target, const Options& options,
                                        Runtime& runtime, const Result* earlier) {
  return std::make_unique<Corrective>(source, target, options, runtime, earlier);
}

}  // namespace cosink
