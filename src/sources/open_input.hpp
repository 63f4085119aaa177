#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sources/point_stream.hpp"

namespace cosink::sources {

/// The seed of one side's draws.
std::uint64_t seed_of(Side side, const Options& options);

/// Collective. The source and the target, with their columns matched. See `open_files` for
/// `any_order`.
std::array<OpenInput, 2> open_inputs(const Input& source, const Input& target,
                                     const Options& options, bool any_order, Runtime& runtime);

/// Collective. Any number of inputs, with the columns of each matched to the first's.
std::vector<OpenInput> open_alike(std::span<const Input> inputs, const Options& options,
                                  const Communicator& comm);

/// Collective. An input that stands alone.
OpenInput open_input(const Input& input, const Options& options, bool any_order,
                     const Communicator& comm);

}  // namespace cosink::sources
