#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "softmin/frame.hpp"
#include "softmin/gpu/queue.hpp"

namespace cosink::gpu {

/// Memory that only grows, since allocating on a GPU is slow and stalls all streams.
class Buffer {
 public:
  Buffer() = default;
  explicit Buffer(Space space) : space_(space) {}

  /// The contents are lost if it grows. No work may be using it.
  void reserve(Queue& queue, std::size_t bytes) {
    if (bytes <= size_) return;
    memory_.reset();
    size_ = 0;
    memory_ = queue.allocate(bytes, space_);
    size_ = bytes;
  }
  template <class T = std::byte>
  T* as() const {
    return static_cast<T*>(memory_.get());
  }

 private:
  Space space_ = Space::device;
  Memory memory_;
  std::size_t size_ = 0;
};

/// Device memory with its image in pinned host memory.
struct Mirror {
  Buffer device;
  Buffer host{Space::pinned};

  void reserve(Queue& queue, std::size_t bytes) {
    device.reserve(queue, bytes);
    host.reserve(queue, bytes);
  }
  template <class T>
  void upload(Queue& queue, std::size_t first, std::size_t count, int stream) const {
    queue.upload(device.as<T>() + first, host.as<T>() + first, count * sizeof(T), stream);
  }
  template <class T>
  void download(Queue& queue, std::size_t first, std::size_t count, int stream) const {
    queue.download(host.as<T>() + first, device.as<T>() + first, count * sizeof(T), stream);
  }
};

/// One rank's GPU, and the scratch memory that all its users share. No work is left on the device
/// between their calls.
struct Workspace {
  /// Pinning memory is slow, so long arrays cross in bands of this size.
  static constexpr std::size_t band_bytes = std::size_t{1} << 24U;

  std::unique_ptr<Queue> queue;

  Buffer band{Space::pinned};
  Mirror max;
  Mirror sums;
  Buffer own_max;
  std::array<Buffer, stream_count> parts;

  /// Sets `device[i]` to `value(i)`, after the work on stream 0, and waits for that.
  template <class T, class Value>
  void fill(T* device, std::size_t count, const Value& value) {
    in_bands<T>(count, [&](std::size_t first, std::size_t size, T* host) {
#pragma omp parallel for schedule(static) if (size > atoms_worth_threads)
      for (std::size_t i = 0; i < size; ++i) host[i] = static_cast<T>(value(first + i));
      queue->upload(device + first, host, size * sizeof(T), 0);
      queue->wait();
    });
  }

  /// Makes room for `count` values, whose earlier contents may be lost.
  template <class T>
  T* room(Buffer& buffer, std::size_t count) const {
    buffer.reserve(*queue, count * sizeof(T));
    return buffer.as<T>();
  }

  template <class Values>
  auto* send(Buffer& buffer, const Values& values) {
    auto* device = room<typename Values::value_type>(buffer, values.size());
    fill(device, values.size(), [&](std::size_t i) { return values[i]; });
    return device;
  }

  /// What the work on stream 0 leaves there.
  template <class T>
  std::vector<T> fetch(const T* device, std::size_t count) {
    std::vector<T> values(count);
    in_bands<T>(count, [&](std::size_t first, std::size_t size, T* host) {
      queue->download(host, device + first, size * sizeof(T), 0);
      queue->wait();
      std::copy_n(host, size, &values[first]);
    });
    return values;
  }

  template <class T, class Step>
  void in_bands(std::size_t count, const Step& step) {
    constexpr auto most = band_bytes / sizeof(T);
    auto* host = room<T>(band, std::min(count, most));
    for (std::size_t first = 0; first < count; first += most)
      step(first, std::min(most, count - first), host);
  }
};

}  // namespace cosink::gpu
