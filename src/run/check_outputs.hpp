#pragma once

#include <span>
#include <string>
#include <vector>

#include "cosink/input.hpp"
#include "cosink/options.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// Collective. Throws an InputError if a file that the run writes is one of its inputs, is another
/// of its outputs, or cannot be written. A run that writes nothing does not touch the disk.
void check_outputs(const Input& source, const Input& target, const Options& options,
                   const Communicator& comm);
void check_outputs(std::span<const Input> read, const Options& options, const Communicator& comm);

/// After that check: the temporary files that killed runs have left.
void remove_leftovers(const Options& options, const Communicator& comm);

/// Collective. Both of those for one `--out` file that is written as a PendingFile.
void check_output(const std::string& out, const std::vector<std::string>& inputs,
                  const Communicator& comm);

bool has_hdf5_name(const std::string& path);

}  // namespace cosink
