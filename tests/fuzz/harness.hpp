/// What the fuzz targets share: a reader must either refuse its input or give sound rows.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <string_view>
#include <vector>

#include "cosink/errors.hpp"
#include "sources/columns/selection.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {

/// Each view is a fresh allocation, so that the sanitizer sees any read beyond it.
class MemoryBytes final : public Bytes {
 public:
  MemoryBytes(std::string_view content, bool sized) : content_(content), sized_(sized) {}

  std::optional<Index> size() const override {
    return sized_ ? std::optional<Index>(content_.size()) : std::nullopt;
  }
  std::string_view view(Index offset, std::size_t count) override {
    const auto part = content_.substr(std::min<std::size_t>(offset, content_.size()), count);
    view_ = std::vector<char>(part.begin(), part.end());
    return {view_.data(), view_.size()};
  }

 private:
  std::string_view content_;
  bool sized_;
  std::vector<char> view_;
};

inline void require(bool fact) {
  if (!fact) std::abort();
}

/// The complete rows up to the first fault, read in chunks of `stride`.
inline std::vector<double> read_in_chunks(Part& part, const Selection& selection, Index stride) {
  std::vector<double> numbers;
  const auto span = part.span();
  if (span.begin >= span.end) return numbers;
  const auto projection = select_columns(part.schema(), selection);
  const auto dimension = std::ssize(projection.coordinates);
  for (Index at = span.begin;;) {
    const auto [block, coverage] = part.read({at, at + std::min(stride, span.stride)}, projection);
    require(std::ssize(block.coordinates) >= block.rows * dimension);
    for (Index row = 0; row < block.rows; ++row) {
      if (std::binary_search(block.incomplete.begin(), block.incomplete.end(), row)) continue;
      for (Index k = 0; k < dimension; ++k) {
        numbers.push_back(block.coordinates[row * dimension + k]);
        require(std::isfinite(numbers.back()));
      }
    }
    if (block.fault) require(!block.fault->message(part.schema(), "here").empty());
    if (block.fault || coverage.last) return numbers;
    require(coverage.end > at);
    at = coverage.end;
  }
}

/// The last byte picks the options. The rows must not depend on the size of the chunks.
template <class Open>
void fuzz_reader(std::string_view input, Open open) {
  if (input.empty()) return;
  const auto choice = static_cast<unsigned char>(input.back());
  input.remove_suffix(1);
  const Selection selection{.skip_incomplete = (choice & 1U) != 0,
                            .decimal = static_cast<Decimal>((choice >> 2U) % 3)};
  const auto read = [&](Index stride) {
    auto part = open(std::make_unique<MemoryBytes>(input, (choice & 2U) == 0), selection);
    return read_in_chunks(*part, selection, stride);
  };
  try {
    require(read(chunk_bytes) == read(1 + choice));
  } catch (const InputError&) {
    return;
  }
}

}  // namespace cosink::sources
