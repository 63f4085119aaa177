/// The host's share of a softmin on a GPU, beside a model of the kernel. It needs no GPU: the
/// device here does nothing, so all the time that passes is the host's.
#include <fmt/format.h>

#include <cstdlib>
#include <ctime>

#include "core/random.hpp"
#include "parallel/sharded_softmin.hpp"
#include "softmin/gpu/gpu_device.hpp"

namespace cosink {
namespace {

constexpr std::size_t dimension = 5;
/// The bound on an A100 in five dimensions, from sass.py.
constexpr double modelled_pairs_per_second = 1.4e12;

class IdleQueue final : public gpu::Queue {
 public:
  Backend backend() const override { return Backend::cuda; }
  std::string name() const override { return "an idle A100"; }
  gpu::Capacity capacity() const override { return {gpu::max_threads, 16 * 108, 108 * 512}; }
  gpu::Memory allocate(std::size_t bytes, gpu::Space /*space*/) override {
    return {std::calloc(bytes, 1), std::free};
  }
  void launch(const gpu::Job& /*job*/, int /*stream*/) override {}
  void wait() override {}

 private:
  void copy_in(void* /*to*/, const void* /*from*/, std::size_t /*bytes*/, int /*stream*/) override {
  }
  void copy_out(void* /*to*/, const void* /*from*/, std::size_t /*bytes*/,
                int /*stream*/) override {}
};

Points normal_points(std::size_t count, std::size_t width, std::uint64_t seed) {
  auto points = Points::zeros(count, width);
  Random random(seed, Purpose::probes, 0);
  for (auto& x : points.coordinates) x = random.normal();
  return points;
}

/// Of all threads together.
double processor_milliseconds() { return 1e3 * static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void measure(std::size_t atom_count, std::size_t query_count) {
  Runtime runtime({.backend = Backend::cpu, .precision = Precision::float32});
  const auto device = std::make_shared<gpu::GpuDevice>(std::make_unique<IdleQueue>(), Peers{});
  runtime.device = device;
  std::vector<double> round_ends;
  runtime.poll = [&] { round_ends.push_back(processor_milliseconds()); };
  const auto atoms = normal_points(atom_count, dimension, 1);
  const auto queries = normal_points(query_count, dimension, 2);
  const auto heights = normal_points(atom_count, 1, 3).coordinates;
  ShardedSoftmin softmin(runtime, atoms, Cost::sqeuclidean, queries);
  for (const char* call : {"first", "later"}) {
    round_ends.clear();
    const auto before = device->queue().traffic().total();
    const double start = processor_milliseconds();
    softmin(heights, std::nullopt, {});
    const double time = processor_milliseconds() - start;
    const auto rounds = static_cast<double>(round_ends.size());
    const double pairs = static_cast<double>(atom_count) * static_cast<double>(query_count);
    fmt::print("| {} | {} | {} | {} | {:.3f} | {:.0f} | {:.1f} | {:.1f} |\n", atom_count,
               query_count, call, rounds, time / rounds, round_ends.at(0) - start,
               1e3 * pairs / modelled_pairs_per_second / rounds,
               static_cast<double>(device->queue().traffic().total() - before) / 1e6);
  }
}

}  // namespace
}  // namespace cosink

int main() {
  fmt::print(
      "| Atoms | Queries | Softmin | Rounds | Host, ms a round | Host, ms in the first | Modelled "
      "kernel, ms a round | MB moved |\n");
  fmt::print("|---|---|---|---|---|---|---|---|\n");
  for (const std::size_t queries : {10'000'000, 1'000'000, 100'000})
    cosink::measure(10'000'000, queries);
}
