#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "sources/columns/selection.hpp"
#include "sources/formats/anndata/anndata.hpp"
#include "sources/formats/anndata/compressed_matrix.hpp"
#include "sources/formats/anndata/row_sorter.hpp"
#include "sources/formats/hdf5/reading.hpp"

namespace cosink::sources::anndata {
namespace {

/// "csr", "csc", or "" for any other object.
std::string sparse_format(const Hdf5Tree& tree, const std::string& path) {
  const auto encoding = tree.text(path, "encoding-type");
  const auto format =
      encoding.ends_with("_matrix") ? encoding.substr(0, 3) : tree.text(path, "h5sparse_format");
  return format == "csr" || format == "csc" ? format : "";
}

struct Shape {
  Index rows;
  Index columns;
};

Shape sparse_shape(const Hdf5Tree& tree, const std::string& path) {
  auto shape = tree.numbers(path, "shape");
  if (shape.empty()) shape = tree.numbers(path, "h5sparse_shape");
  const auto is_count = [](double x) {
    return x >= 0 && x <= most_sparse_rows && x == std::floor(x);
  };
  if (shape.size() != 2 || !is_count(shape[0]) || !is_count(shape[1]))
    throw InputError(tree.origin(path) +
                     " is a damaged sparse matrix: it states no possible shape");
  return {static_cast<Index>(shape[0]), static_cast<Index>(shape[1])};
}

/// Nothing else in a matrix that is stored by columns bears its number of rows out.
void check_observations(const Hdf5Tree& tree, const std::string& path, Index rows) {
  auto index = tree.is_dataset("/obs") ? "/obs" : path_below("/obs", tree.text("/obs", "_index"));
  if (tree.is_group(index)) index = path_below(index, "values");
  if (!is_file(tree) || path.starts_with("/var") || path.starts_with("/uns") ||
      !tree.is_dataset(index))
    return;
  const auto shape = Hdf5Dataset(tree, {index}).shape();
  if (shape.size() == 1 && std::cmp_not_equal(shape[0], rows))
    throw InputError(fmt::format("{} claims {} rows, but the file has {} observations",
                                 tree.origin(path), rows, shape[0]));
}

/// Where a file has no observations either, a false shape shows as rows that are nearly all empty.
void check_filling(const std::string& origin, Index rows, Index entries) {
  constexpr Index rows_always_believed = 1'000'000;
  constexpr Index most_rows_an_entry = 1000;
  if (rows > rows_always_believed && rows / most_rows_an_entry > entries)
    throw InputError(fmt::format("{} claims {} rows, but holds {} entries; if so, save it as CSR",
                                 origin, rows, entries));
}

/// The rows are made dense as they are read. A matrix that is stored by columns is first sorted
/// into rows, by the one rank that reads it.
class SparsePart final : public Part {
 public:
  SparsePart(Hdf5Tree tree, const std::string& path, const Selection& selection)
      : tree_(std::move(tree)),
        by_rows_(sparse_format(tree_, path) == "csr"),
        shape_(sparse_shape(tree_, path)),
        schema_(Schema::unnamed(tree_.origin(path), shape_.columns)),
        matrix_(tree_, path, by_rows_ ? shape_.rows : shape_.columns,
                by_rows_ ? shape_.columns : shape_.rows) {
    check_observations(tree_, path, shape_.rows);
    if (!by_rows_) check_filling(schema_.origin, shape_.rows, matrix_.entries());
    schema_ =
        Schema::named(schema_.origin, shape_.columns, variable_names(tree_, path, shape_.columns));
    // The other input may choose the columns, so a chunk must be small with all of them too.
    const auto likely =
        std::max(likely_columns(schema_, selection).size(), schema_.columns.size() / 16);
    stride_ = rows_per_chunk(likely);
  }

  const Schema& schema() const override { return schema_; }
  Span span() const override {
    return {.end = shape_.rows, .stride = stride_, .counts_rows = true, .sequential = !by_rows_};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const Range rows{chunk.begin,
                     std::min(std::min(chunk.end, shape_.rows) - chunk.begin, chunk.most_rows)};
    const auto dimension = std::ssize(projection.coordinates);
    std::vector<Index> roles(shape_.columns, unused);
    for (Index k = 0; k < dimension; ++k) roles[projection.coordinates[k]] = k;
    if (projection.weight) roles[*projection.weight] = dimension;

    Block block{.rows = rows.count,
                .coordinates = std::vector<double>(rows.count * dimension),
                .weights = std::vector<double>(projection.weight ? rows.count : 0)};
    const auto add = [&](Index row, Index column, double value) {
      const auto role = roles[column];
      if (role == unused || row < rows.first) return;
      row -= rows.first;
      (role == dimension ? block.weights[row] : block.coordinates[row * dimension + role]) += value;
    };
    const auto add_row = [&](Index row, auto columns, auto values) {
      for (std::size_t k = 0; k < values.size(); ++k)
        add(row, static_cast<Index>(columns[k]), values[k]);
    };
    reading_hdf5([&] { by_rows_ ? matrix_.visit(rows, add_row) : visit_sorted(rows, roles, add); });
    block.screen(projection);
    const Index end = chunk.begin + block.rows;
    return {std::move(block), {.begin = chunk.begin, .end = end, .last = end == shape_.rows}};
  }

  std::string place(Index /*lines*/, Index rows) const override {
    return fmt::format("row {}", rows + 1);
  }
  std::uint32_t checksum(Index /*offset*/) override {
    throw Error("HDF5 never comes through a pipe");
  }

 private:
  static constexpr Index unused = -1;

  template <class Visit>
  void visit_sorted(Range rows, const std::vector<Index>& roles, const Visit& visit) {
    if (!sorter_ || rows.first < next_row_) {
      auto& sorter = sorter_.emplace();
      matrix_.visit({0, shape_.columns}, [&](Index column, auto places, auto values) {
        for (std::size_t k = 0; k < values.size() && roles[column] != unused; ++k) {
          const auto row = static_cast<Index>(places[k]);
          if (row >= rows.first) sorter.add({row, column, values[k]});
        }
      });
    }
    next_row_ = rows.first + rows.count;
    sorter_->visit_up_to(next_row_,
                         [&](const auto& entry) { visit(entry.row, entry.column, entry.value); });
  }

  Hdf5Tree tree_;
  bool by_rows_;
  Shape shape_;
  Schema schema_;
  CompressedMatrix matrix_;
  Index stride_ = 1;
  std::optional<RowSorter> sorter_;
  Index next_row_ = 0;
};

}  // namespace

bool is_sparse(const Hdf5Tree& tree, const std::string& path) {
  return tree.is_group(path) && !sparse_format(tree, path).empty();
}

std::unique_ptr<Part> open_sparse(Hdf5Tree tree, const std::string& path,
                                  const Selection& selection) {
  return std::make_unique<SparsePart>(std::move(tree), path, selection);
}

}  // namespace cosink::sources::anndata
