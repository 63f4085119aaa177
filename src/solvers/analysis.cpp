#include "solvers/analysis.hpp"

namespace cosink {
namespace {

Options with_implied_divergence(Options options) {
  options.divergence = wants_divergence(options);
  return options;
}

}  // namespace

Analysis::Analysis(Runtime& runtime, Digest source, Digest target, const SharedCells* cells,
                   Options options, Hints hints)
    : runtime_(runtime),
      source_(std::move(source)),
      target_(std::move(target)),
      cells_(cells),
      options_(with_implied_divergence(std::move(options))),
      estimation_(runtime, source_, target_, options_, Solvers::quicker, std::move(hints)) {
  if (options_.eps == 0) exact_.emplace(runtime, source_, target_, options_);
}

bool Analysis::done() const {
  if (exact_) return exact_->done();
  return options_.divergence ? comparing_ && comparing_->done() : estimation_.done();
}

Progress Analysis::advance() {
  if (exact_) return exact_->advance();
  if (!estimation_.done()) return estimation_.advance();
  if (comparing_) return comparing_->advance();
  begin_comparing();
  return {.phase = "divergence"};
}

void Analysis::begin_comparing() {
  const double share =
      source_.effective_points / (source_.effective_points + target_.effective_points);
  comparing_ = std::make_unique<Comparing>(runtime_, estimation_.result(), cells_, share);
}

void Analysis::archive(Archive& archive) {
  if (exact_) return exact_->archive(archive);
  estimation_.archive(archive);
  bool comparing = comparing_ != nullptr;
  if (archive.has("comparing/begun")) archive.scalar("comparing/begun", comparing);
  // Other ranks close other cells, so the solves on those start afresh.
  if (!comparing || !archive.same_ranks() || !estimation_.done()) return;
  if (archive.loading()) begin_comparing();
  comparing_->archive(archive);
}

Result Analysis::result() {
  if (exact_) return exact_->result();
  auto result = comparing_ ? comparing_->result(source_, target_) : estimation_.result();
  if (options_.keep_mass) keep_masses(result, source_.mass, target_.mass, estimation_.alone());
  return result;
}

}  // namespace cosink
