#include "sources/sampler.hpp"

#include <numeric>

#include "sources/limits.hpp"
#include "sources/memory/mixture_draws.hpp"
#include "sources/open_input.hpp"
#include "sources/sampling/shuffled_sampler.hpp"

namespace cosink {
namespace sources {
namespace {

/// Its draws are the points that the mixture's stream gives.
class MixtureSampler final : public Sampler {
 public:
  MixtureSampler(const Mixture& mixture, std::unique_ptr<PointStream> stream, std::uint64_t seed,
                 Communicator comm)
      : stream_(std::move(stream)),
        draws_(mixture, stream_->name(), seed),
        comm_(std::move(comm)) {}

  const Stream& input() const override { return *stream_; }
  std::optional<Index> population() const override { return std::nullopt; }

  Measure draw(Index first, Index count) override {
    const auto scope = comm_.meter().time(&Timings::reading);
    auto share = even_share(count, comm_.rank(), comm_.size());
    share.first += first;
    Measure points{{draws_.dimension(), draws_.draw(share)},
                   std::vector<double>(share.count, 1),
                   std::vector<Index>(share.count)};
    std::iota(points.rows.begin(), points.rows.end(), share.first);
    stream_->to_solver_units(points.points);
    return points;
  }

 private:
  std::unique_ptr<PointStream> stream_;
  MixtureDraws draws_;
  Communicator comm_;
};

std::unique_ptr<Sampler> sampler_of(const Input& input, OpenInput opened, Side side,
                                    const Options& options, Runtime& runtime, double grid) {
  const auto* mixture = std::get_if<Mixture>(&input);
  const bool may_not_end = mixture != nullptr || opened.source->access() == Source::Access::once;
  const PointStream::Plan plan{
      .most_points = may_not_end ? options.samples.value_or(unlimited) : unlimited,
      .checkpointed = !options.checkpoint.empty(),
      .grid = grid};
  auto stream = std::make_unique<PointStream>(std::move(opened), plan, options, runtime);
  const auto seed = seed_of(side, options);
  if (mixture == nullptr)
    return std::make_unique<ShuffledSampler>(std::move(stream), seed, runtime);
  return std::make_unique<MixtureSampler>(*mixture, std::move(stream), seed, runtime.comm);
}

}  // namespace
}  // namespace sources

SamplerPair open_samplers(const Input& source, const Input& target, const Options& options,
                          Runtime& runtime, double grid) {
  const auto scope = runtime.comm.meter().time(&Timings::reading);
  auto inputs = sources::open_inputs(source, target, options, true, runtime);
  return {sources::sampler_of(source, std::move(inputs[0]), Side::source, options, runtime, grid),
          sources::sampler_of(target, std::move(inputs[1]), Side::target, options, runtime, grid)};
}

}  // namespace cosink
