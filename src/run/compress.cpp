/// `cosink compress`: the summary as a product of its own.
#include "cosink/compress.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "compress/local.hpp"
#include "compress/summary.hpp"
#include "core/random.hpp"
#include "cosink/errors.hpp"
#include "parallel/shards.hpp"
#include "run/check_options.hpp"
#include "run/check_outputs.hpp"
#include "run/subset_file.hpp"
#include "solvers/intake.hpp"
#include "sources/stream.hpp"

namespace cosink {
namespace {

Digest digest_of_stream(Stream& stream, Index atoms, const Options& options, const Context& context,
                        Runtime& runtime) {
  Summary summary(stream.dimension(), atoms, options.seed);
  while (const auto block = stream.next()) {
    summary.add(*block, runtime.comm);
    runtime.comm.together([&] {
      if (!context.on_progress || runtime.comm.rank() != 0) return;
      context.on_progress({.phase = "reading",
                           .fraction = stream.fraction_read(),
                           .samples = stream.points_read()});
    });
    runtime.poll();
  }
  summary.trim();
  return summary.digest(runtime.comm);
}

/// This rank's even share of all ranks' atoms, in the order of their rows.
Measure in_row_order(const Communicator& comm, const Measure& shard) {
  const auto all = gathered(comm, shard);
  std::vector<std::size_t> order(all.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return all.rows[i]; });
  const auto share = even_share(std::ssize(order), comm.rank(), comm.size());
  return all.select(std::span(order).subspan(share.first, share.count));
}

}  // namespace

Subset compress(const Input& input, Index points, const Options& options, const Context& context) {
  if (points < 1) throw InputError(fmt::format("--points must be at least 1, not {}", points));
  if (options.scale != ColumnScale{} || options.arcsinh || !options.period.empty() ||
      options.cost == Cost::cosine)
    throw InputError(
        "compress keeps rows as they are, and takes no scale, arcsinh or period, nor the cosine "
        "cost");
  check_options(options);
  Runtime runtime({.backend = Backend::cpu, .threads = options.compute.threads}, context);
  const ThreadScope threads(runtime.threads);
  const auto& comm = runtime.comm;
  if (!options.out.empty()) {
    std::vector<std::string> kept;
    comm.together([&] { kept = comm.rank() == 0 ? files_of(input) : kept; });
    check_output(options.out, kept, comm);
  }
  const auto stream = open_stream(input, options, runtime);
  if (!options.out.empty()) check_subset_file(options.out, stream->columns());

  // Where memory is no concern the summary is finer than asked, so that reading adds little noise.
  const auto roomy = summary_atoms({}, stream->dimension());
  const auto atoms = std::max(points, 2 * std::min(points, roomy / 2));
  const auto digest = digest_of_stream(*stream, atoms, options, context, runtime);
  auto kept = compress_locally(comm, *digest.held, points, subseed(options.seed, points));
  stream->resolve_rows(kept.rows);
  kept = in_row_order(comm, kept);
  for (auto& weight : kept.weights) weight *= digest.mass;

  Subset subset{std::move(kept.points), std::move(kept.weights), std::move(kept.rows),
                stream->columns()};
  if (const auto skipped = stream->points_skipped(); skipped > 0)
    runtime.notice(fmt::format("{} incomplete rows of {} were dropped", skipped, stream->name()));
  if (!options.out.empty()) write_subset(options.out, subset, comm);
  return subset;
}

}  // namespace cosink
