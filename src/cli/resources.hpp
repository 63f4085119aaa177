/// What a job says at its start.
#pragma once

#include <optional>
#include <string>

#include "cosink/context.hpp"

namespace cosink::cli {

/// "8 ranks on 4 nodes, 16 threads a rank, back end cpu (AVX2)".
std::string line_on(const Resources& resources);

/// If the launcher's binding leaves cores idle, or crowds threads on too few. `threads_chosen` is
/// whether the person gave `--threads`.
std::optional<std::string> warning_on(const Resources& resources, bool threads_chosen);

}  // namespace cosink::cli
