#include "sources/formats/anndata/compressed_matrix.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cosink/errors.hpp"
#include "sources/formats/hdf5/backing.hpp"

namespace cosink::sources {
namespace {

constexpr Index entries_in_a_read = Index{1} << 17U;

Hdf5Dataset sparse_vector(const Hdf5Tree& tree, const std::string& path) {
  Hdf5Dataset dataset(tree, {path});
  if (dataset.shape().size() != 1 || dataset.holds_records() || dataset.width() != 1)
    throw InputError(dataset.origin() + " should be a vector of numbers");
  Backing backing(dataset);
  backing.check(dataset);
  dataset.reopen(backing.cache_bytes());
  return dataset;
}

}  // namespace

CompressedMatrix::CompressedMatrix(const Hdf5Tree& tree, const std::string& group, Index lines,
                                   Index line_length)
    : origin_(tree.origin(group)),
      line_length_(line_length),
      values_(sparse_vector(tree, path_below(group, "data"))),
      places_(sparse_vector(tree, path_below(group, "indices"))),
      starts_(sparse_vector(tree, path_below(group, "indptr"))) {
  if (starts_.rows() != lines + 1)
    refuse(fmt::format("its shape needs an indptr of {}, not {}", lines + 1, starts_.rows()));
  std::vector<double> first;
  std::vector<double> last;
  starts_.read({0, 1}, first);
  starts_.read({lines, 1}, last);
  if (first[0] != 0 || last[0] != static_cast<double>(values_.rows()) ||
      places_.rows() != values_.rows())
    refuse("its data, indices and indptr do not count the same entries");
}

void CompressedMatrix::refuse(const std::string& problem) const {
  throw InputError(fmt::format("{} is a damaged sparse matrix: {}", origin_, problem));
}

void CompressedMatrix::visit(Range lines, const Visit& visit) {
  std::vector<double> starts;
  starts_.read({lines.first, lines.count + 1}, starts);
  double least = 0;
  for (const double start : starts) {
    if (!(start >= least && start <= static_cast<double>(values_.rows())))
      refuse("its indptr falls, or points beyond its data");
    least = start;
  }
  std::vector<double> values;
  std::vector<double> places;
  const auto end = static_cast<Index>(starts.back());
  Index line = 0;
  for (auto first = static_cast<Index>(starts.front()); first < end; first += entries_in_a_read) {
    const Range entries{first, std::min(entries_in_a_read, end - first)};
    values_.read(entries, values);
    places_.read(entries, places);
    const auto length = static_cast<double>(line_length_);
    for (const double place : places) {
      if (!(place >= 0 && place < length))
        refuse(fmt::format("it has the index {}, beyond its shape", place));
    }
    for (Index k = 0; k < entries.count;) {
      while (static_cast<Index>(starts[line + 1]) <= first + k) ++line;
      const auto count = std::min(static_cast<Index>(starts[line + 1]) - first, entries.count) - k;
      visit(lines.first + line, std::span(places).subspan(k, count),
            std::span(values).subspan(k, count));
      k += count;
    }
  }
}

}  // namespace cosink::sources
