#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "parallel/shards.hpp"
#include "sources/digest.hpp"
#include "sources/limits.hpp"
#include "sources/owners.hpp"
#include "sources/scalars.hpp"
#include "sources/source.hpp"

namespace cosink::sources {
namespace {

Schema schema_of_array(const Array& array, std::string name, std::size_t columns) {
  auto schema = Schema::named(std::move(name), columns, array.names);
  const auto require = [&](bool holds, const std::string& otherwise) {
    if (!holds) throw InputError(fmt::format("{} has {}", schema.origin, otherwise));
  };
  const auto& separate = array.separate_columns;
  const auto is_null = [](const StridedColumn& column) { return column.data == nullptr; };
  const bool has_data =
      separate.empty() ? array.data != nullptr : std::ranges::none_of(separate, is_null);
  require(array.rows == 0 || has_data, "rows but no data");
  require(separate.empty() || (separate.size() == array.columns && array.data == nullptr),
          "separate columns, which must be all of its columns");
  require(!array.weight_column || array.weights.empty(), "both weights and a column of weights");
  require(array.rows == 0 || !array.weight_column || !is_null(*array.weight_column),
          "a column of weights but no data in it");
  require(array.rows == 0 || array.columns == columns,
          fmt::format("{} columns on one rank and {} on another", array.columns, columns));
  require(array.weights.empty() || array.weights.size() == array.rows,
          fmt::format("{} rows but {} weights", array.rows, array.weights.size()));
  return schema;
}

/// The whole is the ranks' arrays in rank order, and each rank reads its own.
class ArraySource final : public Source {
 public:
  ArraySource(Array array, std::string name, Communicator comm)
      : array_(std::move(array)), comm_(std::move(comm)), ends_(comm_.each(own_rows())) {
    const Index columns = comm_.max(static_cast<Index>(array_.columns));
    const bool weighted = comm_.any(array_.has_weights());
    comm_.together([&] {
      schema_ = schema_of_array(array_, std::move(name), columns);
      if (weighted && array_.rows > 0 && !array_.has_weights())
        throw InputError(schema_.origin + " has weights on some ranks only");
    });
    if (comm_.any(array_.names.empty())) schema_ = Schema::unnamed(schema_.origin, columns);
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    if (own_rows() > 0) unread_.push_back({own_first(), own_rows()});
    left_ = ends_.back();
  }

  std::string name() const override { return schema_.origin; }
  const Schema& schema() const override { return schema_; }
  Access access() const override { return Access::random; }
  std::optional<Index> rows() const override { return ends_.back(); }
  std::optional<double> fraction_read() const override {
    return left_ == 0 ? 1 : 1 - static_cast<double>(left_) / static_cast<double>(ends_.back());
  }
  bool exhausted() const override { return left_ == 0; }
  void project(const Projection& projection) override { projection_ = projection; }

  Block next(Index most_rows) override {
    const Index allowed = most_rows - comm_.sum_before(own_unread());
    Block block;
    comm_.together([&] {
      if (unread_.empty() || allowed <= 0) return;
      auto& range = unread_.front();
      block = read(range.first, std::min({range.count, allowed, chunk_rows()}));
      range = {range.first + block.rows, range.count - block.rows};
      if (range.count == 0) unread_.erase(unread_.begin());
    });
    left_ = comm_.sum(own_unread());
    return block;
  }

  Block fetch(std::span<const Index> rows) override {
    std::vector<Address> addresses;
    addresses.reserve(rows.size());
    for (const Index row : rows) {
      const auto owner = std::upper_bound(ends_.begin(), ends_.end(), row) - ends_.begin();
      addresses.push_back({static_cast<int>(owner), row});
    }
    const auto width = projection_.coordinates.size() + 1;
    const auto records = ask_owners(comm_, addresses, width, [&](Index row, std::span<double> out) {
      const auto one = read(row, 1);
      std::copy(one.coordinates.begin(), one.coordinates.end(), out.begin());
      out.back() = one.weights.empty() ? 1 : one.weights.front();
    });
    Block block{.rows = std::ssize(rows)};
    for (std::size_t k = 0; k < records.size(); ++k)
      (k % width + 1 == width ? block.weights : block.coordinates).push_back(records[k]);
    return block;
  }

  std::string fingerprint(bool thorough) override {
    RowDigest digest;
    for (Index first = 0; thorough && first < own_rows(); first += chunk_rows()) {
      const auto block =
          gather_rows(array_, projection_, first, std::min(chunk_rows(), own_rows() - first));
      digest.add(own_first() + first, {block.coordinates, projection_.coordinates.size()},
                 block.weights);
    }
    return fmt::format("array of {} rows, digest {:016x}", ends_.back(), digest.of_all(comm_));
  }

  void archive(Archive& archive, const std::string& name) override {
    std::vector<Index> bounds;
    for (const auto& range : comm_.gather_all(unread_))
      bounds.insert(bounds.end(), {range.first, range.first + range.count});
    archive.shared(name + "/unread", bounds);
    unread_.clear();
    for (std::size_t k = 0; k + 1 < bounds.size(); k += 2) {
      const Index first = std::max(bounds[k], own_first());
      const Index end = std::min(bounds[k + 1], own_first() + own_rows());
      if (first < end) unread_.push_back({first, end - first});
    }
    left_ = comm_.sum(own_unread());
  }

 private:
  Index own_rows() const { return static_cast<Index>(array_.rows); }
  Index own_first() const { return ends_[comm_.rank()] - own_rows(); }
  Index chunk_rows() const { return rows_per_chunk(projection_.coordinates.size()); }
  Index own_unread() const {
    return std::accumulate(unread_.begin(), unread_.end(), Index{0},
                           [](Index sum, const Range& range) { return sum + range.count; });
  }

  Block read(Index first, Index count) const {
    auto block = gather_rows(array_, projection_, first - own_first(), count);
    block.first_row = first;
    block.screen(projection_);
    if (block.fault) {
      throw InputError(
          block.fault->message(schema_, fmt::format("row {}", first + block.rows + 1)));
    }
    return block;
  }

  Array array_;
  Communicator comm_;
  std::vector<Index> ends_;  ///< of each rank's rows
  Schema schema_;
  Projection projection_;
  std::vector<Range> unread_;  ///< several after resuming on other ranks
  Index left_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_array(const Array& array, std::string name, const Communicator& comm) {
  return std::make_unique<ArraySource>(array, std::move(name), comm);
}

}  // namespace cosink::sources
