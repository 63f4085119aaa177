#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <map>
#include <memory>

#include "gpu/stand_in/machine.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(memory, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(memory, bytes)
#endif

namespace cosink::test {
namespace {

/// Bytes that end, to within their alignment of 16, at a page that is never accessible.
class Guarded {
 public:
  Guarded(std::size_t bytes, Residence residence)
      : bytes_(bytes), residence_(residence), usable_((bytes + page() - 1) / page() * page()) {
    void* base = mmap(nullptr, usable_ + page(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (base == MAP_FAILED) std::abort();
    base_ = static_cast<char*>(base);
    protect(true);
    std::memset(base_, 0xff, usable_);
    ASAN_POISON_MEMORY_REGION(base_, usable_);
    ASAN_UNPOISON_MEMORY_REGION(data(), bytes_);
    protect(residence == Residence::pinned);
  }
  ~Guarded() {
    ASAN_UNPOISON_MEMORY_REGION(base_, usable_);
    if (munmap(base_, usable_ + page()) != 0) std::abort();
  }
  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;

  char* data() const { return base_ + (usable_ - bytes_) / 16 * 16; }
  std::size_t size() const { return bytes_; }
  Residence residence() const { return residence_; }
  void protect(bool open) const {
    if (mprotect(base_, usable_, open ? PROT_READ | PROT_WRITE : PROT_NONE) != 0) std::abort();
  }

 private:
  static std::size_t page() { return sysconf(_SC_PAGESIZE); }

  std::size_t bytes_;
  Residence residence_;
  std::size_t usable_;
  char* base_ = nullptr;
};

auto& allocations() {
  static std::map<const char*, std::unique_ptr<Guarded>> by_address;
  return by_address;
}

void open_memory(Residence residence, bool open) {
  for (const auto& allocation : allocations()) {
    if (allocation.second->residence() == residence) allocation.second->protect(open);
  }
}

cudaError_t allocate(void** memory, std::size_t bytes, Residence residence) {
  auto& record = machine().record;
  device_in_use();
  if (machine().fault != cudaSuccess) return machine().fault;
  if (residence == Residence::device) {
    if (record.bytes_held + bytes > machine().conditions.memory) return cudaErrorMemoryAllocation;
    record.bytes_held += bytes;
  }
  ++record.allocations;
  auto allocation = std::make_unique<Guarded>(bytes, residence);
  *memory = allocation->data();
  allocations()[allocation->data()] = std::move(allocation);
  return cudaSuccess;
}

/// Work that is still queued on this memory will fault.
cudaError_t release(void* memory, Residence residence) {
  device_in_use();
  const auto found = allocations().find(static_cast<char*>(memory));
  if (found == allocations().end() || found->second->residence() != residence) std::abort();
  if (residence == Residence::device) machine().record.bytes_held -= found->second->size();
  --machine().record.allocations;
  allocations().erase(found);
  return machine().fault;
}

}  // namespace

bool is_allocated(const void* memory, std::size_t bytes, Residence residence) {
  const auto* first = static_cast<const char*>(memory);
  const auto after = allocations().upper_bound(first);
  if (after == allocations().begin()) return false;
  const auto& allocation = *std::prev(after)->second;
  return allocation.residence() == residence &&
         first + bytes <= allocation.data() + allocation.size();
}

DeviceAccess::DeviceAccess() { open_memory(Residence::device, true); }
DeviceAccess::~DeviceAccess() { open_memory(Residence::device, false); }
InKernel::InKernel() { open_memory(Residence::pinned, false); }
InKernel::~InKernel() { open_memory(Residence::pinned, true); }

}  // namespace cosink::test

using cosink::test::Residence;

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return cosink::test::allocate(memory, bytes, Residence::device);
}
cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
  return cosink::test::allocate(memory, bytes, Residence::pinned);
}
cudaError_t cudaFree(void* memory) { return cosink::test::release(memory, Residence::device); }
cudaError_t cudaFreeHost(void* memory) { return cosink::test::release(memory, Residence::pinned); }

/// Pageable memory is refused, since a copy from it would not overlap the work.
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  using namespace cosink::test;
  const bool up = kind == cudaMemcpyHostToDevice;
  if (!is_allocated(up ? to : from, bytes, Residence::device) ||
      !is_allocated(up ? from : to, bytes, Residence::pinned)) {
    return cudaErrorInvalidValue;
  }
  (up ? machine().record.bytes_uploaded : machine().record.bytes_downloaded) += bytes;
  return enqueue(stream, [=] {
    std::memcpy(to, from, bytes);
    return true;
  });
}
