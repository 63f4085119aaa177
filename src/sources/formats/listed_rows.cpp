#include "sources/formats/listed_rows.hpp"

#include <fmt/format.h>

#include <utility>

#include "sources/columns/spelling.hpp"

namespace cosink::sources {
namespace {

/// Its offsets count rows, which only the lines before them can locate. So one rank reads it.
class ListedPart final : public Part {
 public:
  ListedPart(std::unique_ptr<Bytes> bytes, Lines lines, ListedRows layout)
      : bytes_(std::move(bytes)),
        start_(std::move(lines)),
        layout_(std::move(layout)),
        lines_(start_) {
    const auto size = bytes_->size();
    const auto least_row_bytes = static_cast<Index>(2 * schema().columns.size());
    if (!size || layout_.rows.value_or(0) <= (*size - start_.offset() + 1) / least_row_bytes)
      return;
    throw InputError(fmt::format("{} is truncated: its header claims {} rows, but it has {} bytes",
                                 schema().origin, layout_.rows.value_or(0), *size));
  }

  const Schema& schema() const override { return layout_.schema; }

  Span span() const override {
    return {.end = layout_.rows.value_or(unlimited),
            .stride = rows_per_chunk(schema().columns.size()),
            .counts_rows = layout_.rows.has_value(),
            .sequential = true};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    move_to(chunk.begin);
    const Index most = std::min(chunk.end - chunk.begin, chunk.most_rows);
    Block block;
    bool last = false;
    while (block.rows < most && !last && !block.fault) {
      const auto& words = next_row();
      last = words.empty() || row_ == layout_.rows;
      if (!words.empty()) add_row(words, projection, block);
    }
    if (last && !block.fault) layout_.check_rest(lines_);
    const Coverage coverage{chunk.begin, chunk.begin + block.rows, 0,
                            bytes_->stored_offset(lines_.offset()), last};
    return {std::move(block), coverage};
  }

  /// Only the rank that has just read a faulty row is asked.
  std::string place(Index /*lines*/, Index /*rows*/) const override {
    return fmt::format("line {}", lines_.number());
  }

  std::uint32_t checksum(Index offset) override {
    move_to(offset);
    // What follows the last row may have been read too, and is no part of the points.
    return row_sum_;
  }

 private:
  const Words& next_row() {
    const auto& words = layout_.next_row(lines_);
    if (words.empty() && layout_.rows) {
      throw InputError(fmt::format("{} is truncated: its header claims {} rows, but it has {}",
                                   schema().origin, *layout_.rows, row_));
    }
    if (words.empty()) return words;
    ++row_;
    if (!bytes_->size()) row_sum_ = crc_with(row_sum_, {words.front().begin(), words.back().end()});
    return words;
  }

  void move_to(Index row) {
    if (row < row_) {
      lines_ = start_;
      lines_.forget_view();
      row_ = 0;
    }
    while (row_ < row && !next_row().empty()) continue;
  }

  void add_row(const Words& words, const Projection& projection, Block& block) const {
    const auto least = layout_.first_word + schema().columns.size();
    if (layout_.words > 0 ? words.size() != layout_.words : words.size() < least) {
      block.fault = {.problem = fmt::format("it has {} values, but a point of this file has {}",
                                            words.size() - layout_.first_word,
                                            std::max(layout_.words, least) - layout_.first_word)};
      return;
    }
    std::optional<Fault> fault;
    const auto value_of = [&](std::size_t column, bool is_weight) {
      const auto word = words[layout_.first_word + column];
      const auto value = number_in(word);
      const bool sound = value && std::abs(*value) <= largest_coordinate && !is_weight;
      if (!sound && !fault)
        fault = value ? fault_in(*value, word.substr(0, 60), column, is_weight)
                      : Fault{column, in_quotes(word) + " is not a number"};
      return value.value_or(0);
    };
    for (const auto column : projection.coordinates)
      block.coordinates.push_back(value_of(column, false));
    if (projection.weight) block.weights.push_back(value_of(*projection.weight, true));
    if (fault && !(fault->skippable && projection.skip_incomplete)) {
      block.fault = std::move(fault);
      return;
    }
    if (fault) block.incomplete.push_back(block.rows);
    ++block.rows;
  }

  std::unique_ptr<Bytes> bytes_;
  Lines start_;
  ListedRows layout_;
  Lines lines_;
  Index row_ = 0;              ///< the next
  std::uint32_t row_sum_ = 0;  ///< of the rows before it, in a pipe
};

}  // namespace

std::unique_ptr<Part> open_listed_rows(std::unique_ptr<Bytes> bytes, Lines lines,
                                       ListedRows layout) {
  return std::make_unique<ListedPart>(std::move(bytes), std::move(lines), std::move(layout));
}

}  // namespace cosink::sources
