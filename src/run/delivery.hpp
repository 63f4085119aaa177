/// Brings a finished solve to the disk, whatever fails on the way.
#pragma once

#include <exception>

#include "core/result.hpp"
#include "cosink/solve.hpp"
#include "parallel/runtime.hpp"

namespace cosink {

/// Collective. Writes `--out` and `--plan`, and returns the first failure, of which `earlier` may
/// be one. After any, the result is in `--out` or is rescued to another folder, as its message
/// says.
std::exception_ptr deliver(const Result& result, Runtime& runtime, std::exception_ptr earlier);

struct Delivered {
  Solution solution;
  std::exception_ptr failure;
};

/// `solve`, for a caller that wants the solution even if writing it has failed.
Delivered solve_and_deliver(const Input& source, const Input& target, const Options& options,
                            const Context& context, const Result* earlier = nullptr);

}  // namespace cosink
