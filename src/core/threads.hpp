#pragma once

#include <cstddef>
#include <exception>

namespace cosink {

/// Calls `task(k)` for each k below `count`, on all threads. An exception cannot leave an OpenMP
/// region, so one of them is thrown again afterwards.
template <class Task>
void for_each_on_threads(std::size_t count, const Task& task) {
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) if (count > 1)
  for (std::size_t k = 0; k < count; ++k) {
    try {
      task(k);
    } catch (...) {
#pragma omp critical
      failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace cosink
