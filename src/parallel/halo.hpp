#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "parallel/route.hpp"
#include "parallel/shards.hpp"

namespace cosink {

/// The rows of a sharded array that this rank works on, wherever they are owned. Values of them are
/// in ascending order of the rows. Calls that move values are collective.
class Halo {
 public:
  /// `rows` may come in any order, and repeat.
  Halo(Sharding sharding, std::vector<Index> rows);
  /// Of every row.
  explicit Halo(const Sharding& sharding);

  const Sharding& sharding() const { return sharding_; }
  const std::vector<Index>& rows() const { return rows_; }
  std::size_t size() const { return rows_.size(); }
  /// Where one of `rows` lies among them.
  std::size_t place_of(Index row) const;
  /// On a single rank with every row, where nothing need be fetched or added back.
  bool is_identity() const {
    return sharding_.comm().size() == 1 && size() == sharding_.own_count();
  }

  /// From `width` values for each own row, to those of `rows`.
  template <class T>
  std::vector<T> fetch(std::span<const T> own, std::size_t width = 1) const {
    if (is_identity()) return {own.begin(), own.end()};
    std::vector<T> wanted(asked_.size() * width);
    for (std::size_t k = 0; k < asked_.size(); ++k) {
      for (std::size_t l = 0; l < width; ++l) wanted[k * width + l] = own[asked_[k] * width + l];
    }
    return to_owners_.back<T>(wanted, width);
  }
  /// For each own row, the sum of the values that all ranks have for it, in the ranks' order.
  std::vector<double> add_back(std::vector<double> values) const;
  /// The same with the largest, which is −∞ for a row that no rank has.
  std::vector<double> max_back(std::span<const double> values) const;

 private:
  Sharding sharding_;
  std::vector<Index> rows_;
  Route to_owners_;
  std::vector<Index> asked_;  ///< of the own rows, by each rank in turn
};

}  // namespace cosink
