/// Solves two files with the choice of solver held fixed, and prints the seconds and the result.
///     bench_solvers SOURCE TARGET RELATIVE_EPS quicker|dense|sparse
#include <fmt/format.h>

#include <chrono>
#include <span>
#include <string>

#include "solvers/estimation.hpp"
#include "solvers/intake.hpp"
#include "sources/stream.hpp"

namespace {

using namespace cosink;

Digest digest_of(Stream& stream, const Options& options, Side side, const Communicator& comm) {
  auto summary = summary_for(options, side, stream.dimension());
  while (const auto block = stream.next()) summary.add(*block, comm);
  return summary.digest(comm);
}

void run(std::span<char*> words) {
  const std::string choice = words[4];
  const auto solvers = choice == "dense"    ? Solvers::dense
                       : choice == "sparse" ? Solvers::sparse
                                            : Solvers::quicker;
  const Options options{.relative_eps = std::stod(words[3])};
  Runtime runtime;
  const auto streams = open_streams(File{words[1]}, File{words[2]}, options, runtime);
  const auto source = digest_of(*streams.source, options, Side::source, runtime.comm);
  const auto target = digest_of(*streams.target, options, Side::target, runtime.comm);

  const auto start = std::chrono::steady_clock::now();
  Estimation estimation(runtime, source, target, options, solvers);
  while (!estimation.done()) estimation.advance();
  const auto report = estimation.result().report;
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  fmt::print("{} {} {} {}\n", seconds.count(), report.value, report.error.value_or(0),
             report.converged);
}

}  // namespace

int main(int count, char** words) try {
  if (count != 5)
    throw std::invalid_argument("give SOURCE TARGET RELATIVE_EPS quicker|dense|sparse");
  run({words, static_cast<std::size_t>(count)});
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
