#include "softmin/gpu/shapes.hpp"

#include <algorithm>

namespace cosink::gpu {
namespace {

/// One thread joins all parts of a query, in turn.
constexpr std::size_t max_splits = 256;
/// Keeps the parts of a wide integrand to about 130 MB a stream.
constexpr std::size_t max_chunk_entries = std::size_t{1} << 22;

int divide_up(int count, int size) { return (count + size - 1) / size; }

int lanes_of(const Sweep& sweep, Capacity capacity) {
  return sweep.narrow() ? 1 : wide_lanes(capacity.threads);
}

}  // namespace

std::size_t chunk_size(const Sweep& sweep, Capacity capacity) {
  return std::clamp<std::size_t>(max_chunk_entries / (2 + sweep.width), 1, capacity.queries);
}

Sweep shaped(Sweep sweep, std::size_t queries, Capacity capacity) {
  const int rows = capacity.threads / lanes_of(sweep, capacity);
  const int owned = queries_per_thread(sweep.single, sweep.factor != Factor::none, sweep.wraps);
  sweep.query_count = static_cast<int>(queries);
  sweep.query_blocks = divide_up(sweep.query_count, rows * owned);
  sweep.passes = std::max(1, divide_up(sweep.width, pass_columns));
  const std::size_t wanted = divide_up(capacity.blocks, sweep.query_blocks * sweep.passes);
  sweep.splits = static_cast<int>(std::min({wanted, sweep.padded_atoms / tile_atoms, max_splits}));
  return sweep;
}

std::size_t sift_queries(bool single, Capacity capacity) {
  return capacity.threads / wide_lanes(capacity.threads) * queries_per_thread(single, false);
}

int part_count(const Sweep& sweep, Capacity capacity) {
  return sweep.splits * lanes_of(sweep, capacity);
}

std::size_t part_bytes(const Sweep& sweep, Capacity capacity) {
  return sizeof(double) * part_count(sweep, capacity) * (2 + sweep.width) * sweep.query_count;
}

}  // namespace cosink::gpu
