#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/columns/selection.hpp"
#include "sources/formats/anndata/anndata.hpp"
#include "sources/formats/hdf5/gatherer.hpp"
#include "sources/formats/hdf5/layout.hpp"
#include "sources/formats/hdf5/reading.hpp"
#include "sources/formats/part.hpp"

namespace cosink::sources {
namespace {

Schema schema_of(const Hdf5Layout& layout) {
  Schema schema{.origin = layout.origin,
                .naming = layout.naming,
                .remarks = layout.remarks,
                .bundled = layout.naming != Naming::none && layout.names_are_paths};
  for (const auto& recipe : layout.recipes) schema.columns.push_back(recipe.column);
  return schema;
}

class Hdf5Part final : public Part {
 public:
  Hdf5Part(Hdf5Tree tree, const std::optional<std::string>& dataset, const Selection& selection)
      : tree_(std::move(tree)),
        layout_(find_points(tree_, dataset, selection)),
        schema_(schema_of(layout_)),
        gatherer_(tree_, layout_.recipes, layout_.vacancy) {
    const auto expected = likely_columns(schema_, selection);
    for (const auto column : expected) gatherer_.prepare(column);
    span_ = {.end = layout_.rows,
             .stride = rows_per_chunk(std::max(gatherer_.width(), expected.size())),
             .counts_rows = true,
             .cheap_rows = !schema_.bundled && gatherer_.has_cheap_rows()};
  }

  const Schema& schema() const override { return schema_; }
  Span span() const override { return span_; }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const Range rows{chunk.begin,
                     std::min(std::min(chunk.end, layout_.rows) - chunk.begin, chunk.most_rows)};
    auto block = reading_hdf5([&] { return gatherer_.read(rows, projection); });
    const Index end = chunk.begin + block.rows;
    return {std::move(block), {.begin = chunk.begin, .end = end, .last = end == layout_.rows}};
  }

  std::string place(Index /*lines*/, Index rows) const override {
    return fmt::format("row {}", rows + 1);
  }
  std::uint32_t checksum(Index /*offset*/) override {
    throw Error("HDF5 never comes through a pipe");
  }

  std::optional<Relations> relations() override {
    return reading_hdf5([&] {
      gatherer_.check_shards();
      Relations relations{gadget::kinship(tree_), gatherer_.files_drawn_on()};
      // The weights are not known here, and may be any column.
      std::set<std::string> paths;
      for (const auto& recipe : layout_.recipes)
        for (const auto& term : recipe.value.terms) paths.insert(term.slab.path);
      relations.behind = relations.repeated;
      for (const auto& path : paths)
        relations.behind.merge(files_behind(tree_, Hdf5Dataset(tree_, {path})));
      return relations;
    });
  }

 private:
  Hdf5Tree tree_;
  Hdf5Layout layout_;
  Schema schema_;
  Gatherer gatherer_;
  Span span_;
};

/// By any dataset, whether or not it is read: a snapshot's other fields are as dear.
void add_files_behind(const std::string& file, std::set<std::string>& found) {
  const Hdf5Tree tree(file);
  for (const auto& path : tree.links_in("/", true)) {
    try {
      if (tree.is_dataset(path)) {
        found.merge(files_behind(tree, Hdf5Dataset(tree, {path})));
      } else if (tree.is_group(path)) {
        found.merge(other_files(tree, {file_holding(tree, path)}));
      }
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the other objects still count
    }
  }
}

}  // namespace

std::set<std::string> files_behind_hdf5(const std::string& path) {
  const hdf5::Silence silence;
  std::set<std::string> found;
  std::set<std::string> opened;
  for (std::vector waiting{path}; !waiting.empty();) {
    for (const auto& file : waiting) {
      try {
        add_files_behind(file, found);
      } catch (const Error&) {  // NOLINT(bugprone-empty-catch): reading it will name the fault
      }
    }
    opened.insert(waiting.begin(), waiting.end());
    waiting.clear();
    std::ranges::set_difference(found, opened, std::back_inserter(waiting));
  }
  return found;
}

std::unique_ptr<Part> open_hdf5(const std::string& path, const std::optional<std::string>& dataset,
                                const Selection& selection) {
  return reading_hdf5([&]() -> std::unique_ptr<Part> {
    Hdf5Tree tree(path);
    if (const auto object = normal_path(dataset.value_or("")); anndata::is_sparse(tree, object))
      return anndata::open_sparse(std::move(tree), object, selection);
    return std::make_unique<Hdf5Part>(std::move(tree), dataset, selection);
  });
}

}  // namespace cosink::sources
