#include "sources/bytes/bytes.hpp"

#include <zlib.h>

#include <algorithm>

#include "core/threads.hpp"
#include "cosink/errors.hpp"
#include "sources/bytes/descriptor.hpp"
#include "sources/bytes/window.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {
namespace {

class FileBytes final : public Bytes {
 public:
  FileBytes(Descriptor file, Index size, std::string name)
      : file_(std::move(file)), size_(size), name_(std::move(name)) {}

  std::optional<Index> size() const override { return size_; }

  std::string_view view(Index offset, std::size_t count) override {
    count = std::min<std::size_t>(count, std::max<Index>(0, size_ - offset));
    buffer_.make_room(count, 0);
    // One thread copies from the page cache more slowly than all of them parse.
    constexpr std::size_t slice = std::size_t{256} << 10U;
    for_each_on_threads((count + slice - 1) / slice, [&](std::size_t k) {
      const std::span out(buffer_.data() + k * slice, std::min(slice, count - k * slice));
      const auto at = offset + static_cast<Index>(k * slice);
      if (file_.read_at(at, std::as_writable_bytes(out)) != out.size())
        throw InputError(name_ + " was truncated while it was being read");
    });
    return {buffer_.data(), count};
  }

 private:
  Descriptor file_;
  Index size_;
  std::string name_;
  Buffer buffer_;
};

class PipeBytes final : public Window {
 public:
  explicit PipeBytes(Descriptor pipe) : pipe_(std::move(pipe)) {}

 private:
  std::size_t produce(std::span<char> out) override {
    return pipe_.read_some(std::as_writable_bytes(out));
  }
  bool can_produce_by(Deadline deadline) override {
    const auto left =
        std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
    return left.count() > 0 && pipe_.readable_within(left);
  }

  Descriptor pipe_;
};

}  // namespace

std::uint32_t crc_with(std::uint32_t crc, std::string_view bytes) {
  if (bytes.empty()) return crc;  // For a null pointer zlib would start afresh.
  return crc32_z(crc, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

std::uint32_t Bytes::checksum(Index offset) {
  std::uint32_t crc = 0;
  for (Index at = 0; at < offset; at += chunk_bytes)
    crc = crc_with(crc, view(at, std::min(chunk_bytes, offset - at)));
  return crc;
}

std::unique_ptr<Bytes> open_bytes(const std::string& path) {
  auto file = Descriptor::open(path);
  const auto size = file.size();
  if (size && path != "-") return std::make_unique<FileBytes>(std::move(file), *size, path);
  return std::make_unique<PipeBytes>(std::move(file));
}

std::unique_ptr<Bytes> copied_to_file(Bytes& bytes) {
  auto file = Descriptor::temporary();
  Index size = 0;
  for (auto more = bytes.view(0, chunk_bytes); !more.empty();
       more = bytes.view(size, chunk_bytes)) {
    file.write(std::as_bytes(std::span(more)));
    size += std::ssize(more);
  }
  return std::make_unique<FileBytes>(std::move(file), size, "a temporary file");
}

}  // namespace cosink::sources
