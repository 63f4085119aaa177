#include "sources/stream.hpp"

#include "sources/columns/matching.hpp"
#include "sources/files/paths.hpp"
#include "sources/formats/part.hpp"
#include "sources/limits.hpp"
#include "sources/open_input.hpp"

namespace cosink {
namespace {

sources::PointStream::Plan plan_for(const Options& options) {
  return {.most_points = options.samples.value_or(sources::unlimited),
          .checkpointed = !options.checkpoint.empty()};
}

}  // namespace

StreamPair open_streams(const Input& source, const Input& target, const Options& options,
                        Runtime& runtime, double grid) {
  using sources::PointStream;
  const auto scope = runtime.comm.meter().time(&Timings::reading);
  auto inputs = sources::open_inputs(source, target, options, !options.samples, runtime);
  auto plan = plan_for(options);
  plan.grid = grid;
  return {std::make_unique<PointStream>(std::move(inputs[0]), plan, options, runtime),
          std::make_unique<PointStream>(std::move(inputs[1]), plan, options, runtime)};
}

std::unique_ptr<Stream> open_stream(const Input& input, const Options& options, Runtime& runtime) {
  const auto scope = runtime.comm.meter().time(&Timings::reading);
  return std::make_unique<sources::PointStream>(
      sources::open_input(input, options, !options.samples, runtime.comm), plan_for(options),
      options, runtime);
}

std::vector<std::unique_ptr<Stream>> open_all(std::span<const Input> inputs, const Options& options,
                                              Runtime& runtime) {
  const auto scope = runtime.comm.meter().time(&Timings::reading);
  std::vector<std::unique_ptr<Stream>> streams;
  for (auto& input : sources::open_alike(inputs, options, runtime.comm))
    streams.push_back(std::make_unique<sources::PointStream>(std::move(input), plan_for(options),
                                                             options, runtime));
  return streams;
}

std::unique_ptr<Stream> open_queries(const File& file, const Selection& selection,
                                     const std::vector<std::string>& columns, std::size_t dimension,
                                     Runtime& runtime) {
  using namespace sources;
  const auto scope = runtime.comm.meter().time(&Timings::reading);
  auto wanted = selection;
  if (wanted.columns.empty()) wanted.columns = columns;
  OpenInput input{.source = open_files(file.path, wanted, false, runtime.comm)};
  const Axes axes{"the result", dimension, columns, columns.empty() ? Naming::none : Naming::given};
  input.projection = match_queries(axes, input.source->schema(), selection);
  const PointStream::Plan plan{.most_points = unlimited, .will_be_solved = false};
  return std::make_unique<PointStream>(std::move(input), plan, Options{}, runtime);
}

std::vector<std::string> files_of(const Input& input) {
  std::vector<std::string> paths;
  const auto* file = std::get_if<File>(&input);
  if (file == nullptr) return paths;
  for (const auto& path : {file->path, file->weights}) {
    if (path == "-") continue;
    const auto found = sources::locate(path).files;
    paths.insert(paths.end(), found.begin(), found.end());
  }
  return paths;
}

std::vector<std::string> files_drawn_on(const std::string& path) {
  if (sources::is_pipe(path)) return {};
  const auto files = sources::files_behind_hdf5(path);
  return {files.begin(), files.end()};
}

}  // namespace cosink
