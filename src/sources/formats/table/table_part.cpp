#include <fmt/format.h>

#include <algorithm>

#include "core/threads.hpp"
#include "sources/formats/part.hpp"
#include "sources/formats/table/row_parser.hpp"

namespace cosink::sources {
namespace {

class TablePart final : public Part {
 public:
  TablePart(std::unique_ptr<Bytes> bytes, const std::string& name, const Selection& selection)
      : bytes_(without_wide_letters(std::move(bytes), name)),
        layout_(read_layout(*bytes_, name, selection)) {}

  const Schema& schema() const override { return layout_.schema; }

  Span span() const override {
    return {.begin = layout_.data_offset,
            .end = schema().columns.empty() ? 0 : bytes_->size().value_or(unlimited),
            .stride = chunk_bytes,
            .per_row = layout_.bytes_per_row,
            .sequential = !bytes_->size()};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const RowParser parser(layout_, projection);
    const std::size_t length = chunk.end - chunk.begin;
    if (!bytes_->await(chunk.begin, length + usual_overhang,
                       std::chrono::steady_clock::now() + patience))
      return {.coverage = {chunk.begin, chunk.begin, 0, bytes_->stored_offset(chunk.begin)}};

    auto reading = read_within(chunk, length + usual_overhang, parser);
    const auto is_stuck = [&] {
      return chunk.at_row_start && reading.coverage.end == chunk.begin && !reading.block.fault &&
             !reading.coverage.last;
    };
    if (is_stuck()) reading = read_within(chunk, longest_line + 2, parser);
    if (is_stuck()) {
      reading.block.fault = {
          .problem = fmt::format("it is longer than the limit of {} MiB, or a quotation mark in "
                                 "it is never closed",
                                 longest_line >> 20U)};
    }
    return reading;
  }

  std::string place(Index lines, Index /*rows*/) const override {
    return fmt::format("line {}", layout_.data_line + lines);
  }
  std::uint32_t checksum(Index offset) override { return bytes_->checksum(offset); }

 private:
  /// How far a chunk's last row is expected to reach beyond it.
  static constexpr std::size_t usual_overhang = std::size_t{64} << 10U;
  static constexpr std::size_t piece_bytes = std::size_t{32} << 10U;

  Reading read_within(const Chunk& chunk, std::size_t reach, const RowParser& parser) {
    // The byte before the chunk shows whether a line starts with it.
    const std::size_t lead = chunk.at_row_start ? 0 : 1;
    const Index origin = chunk.begin - static_cast<Index>(lead);
    const auto view = bytes_->view(origin, lead + reach);
    const auto text = Text::of(view, view.size() < lead + reach);
    const auto limit = std::min<std::size_t>(text.bytes.size(), chunk.end - origin);
    if (!chunk.at_row_start && text.bytes.empty()) return {.coverage = {.begin = -1}};

    auto all = parse_on_all_threads(text, chunk.at_row_start ? 0 : text.next_line(0), limit,
                                    chunk.most_rows, parser);
    const Index end = origin + static_cast<Index>(all.end);
    const bool last = text.final && all.end == text.bytes.size();
    return {
        std::move(all.block),
        {origin + static_cast<Index>(all.begin), end, all.lines, bytes_->stored_offset(end), last}};
  }

  /// Threads guess that a row starts with each line. A piece is parsed again where that was wrong.
  Piece parse_on_all_threads(const Text& text, std::size_t begin, std::size_t limit,
                             Index most_rows, const RowParser& parser) {
    const std::size_t count = begin < limit ? (limit - begin + piece_bytes - 1) / piece_bytes : 0;
    const auto bound = [&](std::size_t k) { return std::min(limit, begin + k * piece_bytes); };
    pieces_.resize(std::max(pieces_.size(), count));
    for_each_on_threads(count, [&](std::size_t k) {
      parser.parse(text, k == 0 ? begin : text.next_line(bound(k) - 1), bound(k + 1), most_rows,
                   pieces_[k]);
    });

    Piece all{.begin = begin, .end = begin};
    std::size_t numbers = 0;
    for (std::size_t k = 0; k < count; ++k) numbers += pieces_[k].block.coordinates.size();
    all.block.coordinates.reserve(numbers);
    for (std::size_t k = 0; k < count && all.end >= bound(k) && !all.block.fault; ++k) {
      auto& piece = pieces_[k];
      const Index room = most_rows - all.block.rows;
      if (piece.begin != all.end || piece.block.rows + (piece.block.fault ? 1 : 0) > room)
        parser.parse(text, all.end, bound(k + 1), room, piece);
      all.block.append(piece.block);
      all.end = piece.end;
      all.lines += piece.lines;
    }
    return all;
  }

  std::unique_ptr<Bytes> bytes_;
  TableLayout layout_;
  std::vector<Piece> pieces_;
};

}  // namespace

std::unique_ptr<Part> open_table(std::unique_ptr<Bytes> bytes, const std::string& name,
                                 const Selection& selection) {
  return std::make_unique<TablePart>(std::move(bytes), name, selection);
}

}  // namespace cosink::sources
