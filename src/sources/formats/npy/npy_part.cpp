#include <fmt/format.h>

#include "cosink/errors.hpp"
#include "sources/formats/npy/header.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {
namespace {

class NpyPart final : public Part {
 public:
  NpyPart(std::unique_ptr<Bytes> bytes, const std::string& name)
      : bytes_(std::move(bytes)),
        header_(read_npy_header(*bytes_, name)),
        schema_(Schema::unnamed(name, header_.columns)),
        sequential_(!bytes_->size()) {
    // No row is whole until the last column has come.
    if (sequential_ && header_.fortran_order) bytes_ = copied_to_file(*bytes_);
    if (const auto size = bytes_->size(); size && *size != end_offset()) refuse_size(*size);
  }

  const Schema& schema() const override { return schema_; }

  Span span() const override {
    return {.end = header_.rows,
            .stride = rows_per_chunk(header_.columns),
            .counts_rows = true,
            .sequential = sequential_,
            .cheap_rows = !sequential_};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const Index rows = std::min(std::min(chunk.end, header_.rows) - chunk.begin, chunk.most_rows);
    const Index offset = header_.offset_of_row(chunk.begin);
    if (sequential_ && !bytes_->await(offset, rows * header_.row_bytes(),
                                      std::chrono::steady_clock::now() + patience))
      return {.coverage = {chunk.begin, chunk.begin, 0, bytes_->stored_offset(offset)}};

    auto block = header_.fortran_order ? read_columns(chunk.begin, rows, projection)
                                       : read_rows(chunk.begin, rows, projection);
    block.screen(projection);
    const Index end = chunk.begin + block.rows;
    const bool last = end == header_.rows;
    if (last && sequential_ && !bytes_->view(end_offset(), 1).empty())
      refuse_size(end_offset() + 1);
    return {std::move(block), {chunk.begin, end, 0, bytes_->stored_offset(offset), last}};
  }

  std::string place(Index /*lines*/, Index rows) const override {
    return fmt::format("row {}", rows + 1);
  }

  std::uint32_t checksum(Index offset) override {
    return bytes_->checksum(header_.fortran_order ? end_offset() : header_.offset_of_row(offset));
  }

 private:
  Index end_offset() const { return header_.offset_of_row(header_.rows); }
  Index item_bytes() const { return static_cast<Index>(header_.scalar.bytes); }

  const char* exactly(Index offset, Index count) {
    const auto view = bytes_->view(offset, count);
    if (std::ssize(view) < count) refuse_size(offset + std::ssize(view));
    return view.data();
  }

  Block read_rows(Index first, Index rows, const Projection& projection) {
    const char* data = exactly(header_.offset_of_row(first), rows * header_.row_bytes());
    return gather_columns(projection, rows, [&](std::size_t place) {
      return Strided{data + place * item_bytes(), header_.row_bytes(), header_.scalar};
    });
  }

  Block read_columns(Index first, Index rows, const Projection& projection) {
    return gather_columns(projection, rows, [&](std::size_t place) {
      const Index items_before = static_cast<Index>(place) * header_.rows + first;
      return Strided{
          exactly(header_.data_offset + items_before * item_bytes(), rows * item_bytes()),
          item_bytes(), header_.scalar};
    });
  }

  [[noreturn]] void refuse_size(Index size) const {
    if (size > end_offset()) {
      throw InputError(fmt::format(
          "{} goes on after its array of {} rows: save one array a file, and name several files by "
          "a pattern",
          schema_.origin, header_.rows));
    }
    throw InputError(fmt::format(
        "{} is truncated: its header claims {} rows of {}, which need {} bytes, but it has {}",
        schema_.origin, header_.rows, header_.columns, end_offset(), size));
  }

  std::unique_ptr<Bytes> bytes_;
  NpyHeader header_;
  Schema schema_;
  bool sequential_;
};

}  // namespace

std::unique_ptr<Part> open_npy(std::unique_ptr<Bytes> bytes, const std::string& name) {
  return std::make_unique<NpyPart>(std::move(bytes), name);
}

}  // namespace cosink::sources
