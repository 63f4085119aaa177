#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/formats/hdf5/layout.hpp"
#include "sources/formats/part.hpp"
#include "sources/scalars.hpp"

namespace cosink::sources {
namespace {

/// Whatever HDF5 fails to read is bad input.
template <class Work>
auto reading_hdf5(Work work) {
  const hdf5::Silence silence;
  try {
    return work();
  } catch (const Error& error) {
    throw InputError(error.what());
  }
}

/// Each rank opens the file for itself, so that ranks can be in different files.
hdf5::Handle open_for_reading(const std::string& path) {
  const auto failure = "cannot open " + path;
  const hdf5::Handle access(H5Pcreate(H5P_FILE_ACCESS), failure);
#if H5_VERSION_GE(1, 12, 1) || (H5_VERS_MINOR == 10 && H5_VERS_RELEASE >= 7)
  // Some parallel file systems have no locks.
  hdf5::check(H5Pset_file_locking(access, true, true), failure);
#endif
  return {H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), failure};
}

class Hdf5Part final : public Part {
 public:
  Hdf5Part(const std::string& path, const std::optional<std::string>& dataset,
           const Selection& selection)
      : file_(open_for_reading(path)), layout_(find_points(file_, path, dataset, selection)) {}

  const Schema& schema() const override { return layout_.schema; }

  Span span() const override {
    const auto& datasets = layout_.datasets;
    return {.end = layout_.rows,
            .stride = rows_per_chunk(schema().columns.size()),
            .counts_rows = true,
            .cheap_rows = schema().naming == Naming::none && !datasets.front().is_chunked()};
  }

  Reading read(const Chunk& chunk, const Projection& projection) override {
    const Range rows{chunk.begin,
                     std::min(std::min(chunk.end, layout_.rows) - chunk.begin, chunk.most_rows)};
    auto block = reading_hdf5([&] {
      return schema().naming == Naming::none ? read_matrix(rows, projection)
                                             : read_columns(rows, projection);
    });
    block.screen(projection);
    const Index end = chunk.begin + block.rows;
    return {std::move(block), {.begin = chunk.begin, .end = end, .last = end == layout_.rows}};
  }

  std::string place(Index /*lines*/, Index rows) const override {
    return fmt::format("row {}", rows + 1);
  }
  std::uint32_t checksum(Index /*offset*/) override {
    throw Error("HDF5 never comes through a pipe");
  }

 private:
  Strided doubles(std::size_t first, std::size_t step) const {
    return {reinterpret_cast<const char*>(&values_[first]),
            static_cast<std::ptrdiff_t>(step * sizeof(double))};
  }

  Block read_matrix(Range rows, const Projection& projection) {
    layout_.datasets.front().read(rows, values_);
    return gather_columns(projection, rows.count, [&](std::size_t place) {
      return doubles(place, schema().columns.size());
    });
  }

  Block read_columns(Range rows, const Projection& projection) {
    return gather_columns(projection, rows.count, [&](std::size_t place) {
      if (schema().columns[place].content != Content::numbers) {
        throw InputError(fmt::format("{}, {}: it does not hold numbers", schema().origin,
                                     schema().describe(place)));
      }
      if (layout_.datasets.size() == schema().columns.size() &&
          layout_.datasets[place].holds_numbers()) {
        layout_.datasets[place].read(rows, values_);
      } else {
        layout_.datasets.front().read_field(rows, place, values_);
      }
      return doubles(0, 1);
    });
  }

  hdf5::Handle file_;
  Hdf5Layout layout_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Part> open_hdf5(const std::string& path, const std::optional<std::string>& dataset,
                                const Selection& selection) {
  return reading_hdf5([&] { return std::make_unique<Hdf5Part>(path, dataset, selection); });
}

}  // namespace cosink::sources
