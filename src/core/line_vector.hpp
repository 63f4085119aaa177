#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace cosink {

template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t line{64};

  T* allocate(std::size_t count) { return static_cast<T*>(operator new(count * sizeof(T), line)); }
  void deallocate(T* first, std::size_t /*count*/) { operator delete(first, line); }
  bool operator==(const LineAllocator&) const = default;
};

/// Starts on a cache line, so that no register's load from it straddles two.
template <class T>
using LineVector = std::vector<T, LineAllocator<T>>;

}  // namespace cosink
