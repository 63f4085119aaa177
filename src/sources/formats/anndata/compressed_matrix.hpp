#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "sources/formats/hdf5/dataset.hpp"

namespace cosink::sources {

/// A group with the datasets `data`, `indices` and `indptr`: a sparse matrix whose *lines* are its
/// rows, or its columns. Calls need `hdf5::Silence`, and throw for entries that cannot be right.
class CompressedMatrix {
 public:
  /// Gets some entries of one line: their places along it, and their values.
  using Visit = std::function<void(Index line, std::span<const double> places,
                                   std::span<const double> values)>;

  CompressedMatrix(const Hdf5Tree& tree, const std::string& group, Index lines, Index line_length);

  Index entries() const { return values_.rows(); }
  /// In the stored order, and in bounded memory. An entry may come twice.
  void visit(Range lines, const Visit& visit);

 private:
  [[noreturn]] void refuse(const std::string& problem) const;

  std::string origin_;
  Index line_length_;
  Hdf5Dataset values_;
  Hdf5Dataset places_;
  Hdf5Dataset starts_;
};

}  // namespace cosink::sources
