#include "run/many_inputs.hpp"

#include "run/check_outputs.hpp"

namespace cosink {
namespace {

/// All inputs as the one side that a supervisor describes and fingerprints. It gives no points.
class AllInputs final : public Stream {
 public:
  AllInputs(std::span<const std::unique_ptr<Stream>> streams, std::string purpose)
      : streams_(streams), purpose_(std::move(purpose)) {}

  std::string name() const override { return "the job, or one of its inputs"; }
  std::size_t dimension() const override { return streams_.front()->dimension(); }
  std::vector<std::string> columns() const override { return streams_.front()->columns(); }
  std::string fingerprint() const override {
    auto all = purpose_;
    for (const auto& stream : streams_) all += " | " + stream->fingerprint();
    return all;
  }
  std::optional<std::string> fingerprint_of_content() const override {
    auto all = purpose_;
    for (const auto& stream : streams_)
      all += " | " + stream->fingerprint_of_content().value_or(stream->fingerprint());
    return all == fingerprint() ? std::nullopt : std::optional(all);
  }
  std::optional<Index> length() const override { return std::nullopt; }
  const Units& units() const override { return streams_.front()->units(); }
  std::optional<Measure> next() override { return std::nullopt; }
  Index points_read() const override { return 0; }
  Index points_skipped() const override { return 0; }
  std::optional<double> fraction_read() const override { return std::nullopt; }
  void archive(Archive& /*archive*/, const std::string& /*name*/) override {}

 private:
  std::span<const std::unique_ptr<Stream>> streams_;
  std::string purpose_;
};

}  // namespace

ManyInputs::ManyInputs(std::span<const Input> inputs, const Options& options,
                       const Context& context)
    : options_(options),
      context_(context),
      runtime_(options.compute, context),
      threads_(runtime_.threads) {
  check_outputs(inputs, options, runtime_.comm);
  remove_leftovers(options, runtime_.comm);
  streams_ = open_all(inputs, options, runtime_);
}

bool ManyInputs::run(Solver& job, const std::string& purpose) {
  const AllInputs all(streams_, purpose);
  Supervisor supervisor(options_, context_, runtime_, start_);
  const bool resumed = supervisor.solve(job, *streams_.front(), all).report.resumed;
  if (supervisor.late_failure())
    runtime_.notice("the last checkpoint could not be saved, but the work is done");
  return resumed;
}

}  // namespace cosink
