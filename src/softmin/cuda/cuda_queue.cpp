#include <fmt/format.h>

#include <array>

#include "softmin/agreement.hpp"
#include "softmin/cuda/card.hpp"
#include "softmin/cuda/handles.hpp"
#include "softmin/cuda/launch.hpp"
#include "softmin/cuda/links.hpp"

namespace cosink::gpu {
namespace {

class CudaQueue final : public Queue {
 public:
  explicit CudaQueue(const Peers& peers) : card_(take_card(peers)) {
    for (auto& stream : streams_) stream = make_stream(card_.ordinal);
  }

  /// Collective.
  void connect(const Peers& peers) { links_ = std::make_unique<Links>(peers, card_); }

  Backend backend() const override { return Backend::cuda; }
  std::string name() const override { return card_.name(); }
  std::string model() const override { return card_.model(); }
  std::string identity() const override { return card_.identity(); }
  Merging merging(const Peers& group) override { return links_->of(group); }
  std::optional<double> most_pairs_per_second(std::size_t dimension) const override {
    return card_.most_pairs_per_second(dimension);
  }

  /// Four waves of the four or so blocks that a multiprocessor holds, so that the last is short.
  Capacity capacity() const override {
    const int processors = card_.properties.multiProcessorCount;
    const int threads = cuda_block_threads();
    return {threads, 16 * processors, processors * threads * queries_per_thread(true, false)};
  }

  Memory allocate(std::size_t bytes, Space space) override {
    if (auto memory = try_allocate(card_.ordinal, bytes, space)) return memory;
    throw Error(
        fmt::format("out of {} memory on {}, asking for {:.1f} MB: lower --atoms, or use more GPUs",
                    space == Space::pinned ? "pinned host" : "device", name(),
                    static_cast<double>(bytes) / 1e6));
  }

  void launch(const Job& job, int stream) override {
    on_card(card_.ordinal, "starting a kernel",
            [&] { return launch_on(streams_[stream].get(), job); });
  }
  void wait() override {
    for (const auto& stream : streams_)
      on_card(card_.ordinal, "running a kernel",
              [&] { return cudaStreamSynchronize(stream.get()); });
  }

 private:
  void copy_in(void* device, const void* pinned, std::size_t bytes, int stream) override {
    on_card(card_.ordinal, "copying to the GPU", [&] {
      return cudaMemcpyAsync(device, pinned, bytes, cudaMemcpyHostToDevice, streams_[stream].get());
    });
  }
  void copy_out(void* pinned, const void* device, std::size_t bytes, int stream) override {
    on_card(card_.ordinal, "copying from the GPU", [&] {
      return cudaMemcpyAsync(pinned, device, bytes, cudaMemcpyDeviceToHost, streams_[stream].get());
    });
  }

  Card card_;
  std::array<Stream, stream_count> streams_;
  std::unique_ptr<Links> links_;
};

}  // namespace

std::unique_ptr<Queue> open_cuda(const Peers& peers) {
  std::unique_ptr<CudaQueue> queue;
  all_or_none(peers, [&] { queue = std::make_unique<CudaQueue>(peers); });
  queue->connect(peers);
  return queue;
}

}  // namespace cosink::gpu
