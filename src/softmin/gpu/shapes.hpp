/// How a reduction is cut into launches, and a launch into blocks.
#pragma once

#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

/// The most queries in one launch.
std::size_t chunk_size(const Sweep& sweep, Capacity capacity);

/// `sweep` for so many queries, with its query blocks, splits and passes.
Sweep shaped(Sweep sweep, std::size_t queries, Capacity capacity);

/// The queries of one block in a screening.
std::size_t sift_queries(bool single, Capacity capacity);

/// The parts that a shaped sweep writes, and their size.
int part_count(const Sweep& sweep, Capacity capacity);
std::size_t part_bytes(const Sweep& sweep, Capacity capacity);

}  // namespace cosink::gpu
