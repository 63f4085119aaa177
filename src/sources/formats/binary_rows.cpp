#include "sources/formats/binary_rows.hpp"

#include <fmt/format.h>

#include <utility>

#include "cosink/errors.hpp"

namespace cosink::sources {
namespace {

class BinaryPart final : public Part {
 public:
  BinaryPart(std::unique_ptr<Bytes> bytes, BinaryRows layout)
      : bytes_(std::move(bytes)), layout_(std::move(layout)), sequential_(!bytes_->size()) {
    if (layout_.rows > (largest_file - layout_.data_offset) / layout_.row_bytes) {
      throw InputError(fmt::format("{}: its header claims {} rows, which no file can hold",
                                   schema().origin, layout_.rows));
    }
    // No row is whole until the last column has come.
    if (sequential_ && layout_.by_columns) bytes_ = copied_to_file(*bytes_);
    if (const auto size = bytes_->size()) check_size(*size);
  }

  const Schema& schema() const override { return layout_.schema; }

  Span span() const override {
    return {.end = layout_.rows,
            .stride = rows_per_chunk(layout_.fields.size()),
            .counts_rows = true,
            .sequential = sequential_,
            .cheap_rows = !sequential_};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const Index rows = std::min(std::min(chunk.end, layout_.rows) - chunk.begin, chunk.most_rows);
    const Index offset = offset_of_row(chunk.begin);
    if (sequential_ && !bytes_->await(offset, rows * layout_.row_bytes,
                                      std::chrono::steady_clock::now() + patience))
      return {.coverage = {chunk.begin, chunk.begin, 0, bytes_->stored_offset(offset)}};

    auto block = layout_.by_columns ? read_columns(chunk.begin, rows, projection)
                                    : read_rows(chunk.begin, rows, projection);
    block.screen(projection);
    const Index end = chunk.begin + block.rows;
    const bool last = end == layout_.rows;
    if (last && sequential_) check_size(end_offset() + std::ssize(bytes_->view(end_offset(), 1)));
    return {std::move(block), {chunk.begin, end, 0, bytes_->stored_offset(offset), last}};
  }

  std::string place(Index /*lines*/, Index rows) const override {
    return fmt::format("row {}", rows + 1);
  }

  std::uint32_t checksum(Index offset) override {
    return bytes_->checksum(layout_.by_columns ? end_offset() : offset_of_row(offset));
  }

 private:
  Index offset_of_row(Index row) const { return layout_.data_offset + row * layout_.row_bytes; }
  Index end_offset() const { return offset_of_row(layout_.rows); }

  const char* exactly(Index offset, Index count) {
    const auto view = bytes_->view(offset, count);
    if (std::ssize(view) < count) check_size(offset + std::ssize(view));
    return view.data();
  }

  Block read_rows(Index first, Index rows, const Projection& projection) {
    const char* data = exactly(offset_of_row(first), rows * layout_.row_bytes);
    return gather_columns(projection, rows, [&](std::size_t place) {
      const auto& [offset, scalar] = layout_.fields[place];
      return Strided{data + offset, layout_.row_bytes, scalar};
    });
  }

  Block read_columns(Index first, Index rows, const Projection& projection) {
    return gather_columns(projection, rows, [&](std::size_t place) {
      const auto& [offset, scalar] = layout_.fields[place];
      const auto item = static_cast<Index>(scalar.bytes);
      return Strided{
          exactly(layout_.data_offset + offset * layout_.rows + first * item, rows * item), item,
          scalar};
    });
  }

  void check_size(Index size) const {
    if (size > end_offset() && !layout_.advice_on_surplus.empty()) {
      throw InputError(fmt::format("{} goes on after its array of {} rows: {}", schema().origin,
                                   layout_.rows, layout_.advice_on_surplus));
    }
    if (size >= end_offset()) return;
    throw InputError(fmt::format(
        "{} is truncated: its header claims {} rows of {}, which need {} bytes, but it has {}",
        schema().origin, layout_.rows, layout_.fields.size(), end_offset(), size));
  }

  std::unique_ptr<Bytes> bytes_;
  BinaryRows layout_;
  bool sequential_;
};

}  // namespace

std::unique_ptr<Part> open_binary_rows(std::unique_ptr<Bytes> bytes, BinaryRows layout) {
  return std::make_unique<BinaryPart>(std::move(bytes), std::move(layout));
}

}  // namespace cosink::sources
