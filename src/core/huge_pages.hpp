#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <utility>

namespace cosink {

/// Scattered reads of a large array otherwise spend most of their time translating addresses, and
/// filling it in page faults.
template <class Vector>
void reserve_in_huge_pages(Vector& values, std::size_t count) {
  constexpr std::size_t page = std::size_t{2} << 20U;
  if (count <= values.capacity()) return;
  Vector larger;
  larger.reserve(count);
  void* first = larger.data();
  auto bytes = count * sizeof(values[0]);
  // Only advice, so a refusal changes nothing.
  if (std::align(page, page, first, bytes) != nullptr)
    madvise(first, bytes / page * page, MADV_HUGEPAGE);
  larger.assign(values.begin(), values.end());
  values = std::move(larger);
}

}  // namespace cosink
