/// Where a dataset's numbers really lie. HDF5 gives zeros, and no error, for any that are absent.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "sources/formats/hdf5/mappings.hpp"
#include "sources/limits.hpp"

namespace cosink::sources {

/// A shard behind a virtual dataset is opened only when its rows are wanted, since a thousand ranks
/// that each opened a thousand shards would stall the file system.
class Backing {
 public:
  /// Throws unless all of the slab was written and can be read, as far as its own file shows.
  explicit Backing(const Hdf5Dataset& dataset, int depth = 0);

  /// Throws unless the same holds in the shards that have any of these rows.
  void check(const Hdf5Dataset& dataset, Range rows = {0, unlimited});

  /// Between which changes of file a row lies.
  std::ptrdiff_t stretch_of(Index row) const;
  /// Of what has been checked: the files that it lies in, and the cache that reading it needs.
  const std::set<std::string>& files() const { return files_; }
  std::size_t cache_bytes() const { return cache_bytes_; }

 private:
  void check_shard(const std::string& origin, const Mapping& mapping);

  int depth_;
  std::vector<Mapping> unchecked_;  ///< as `outline_of` gives them; a checked one has no values
  std::vector<Index> seams_;
  std::set<std::string> files_;
  std::size_t cache_bytes_;
};

/// The other files that a dataset draws on, as far as they exist. It opens none of them.
std::set<std::string> files_behind(const Hdf5Tree& tree, const Hdf5Dataset& dataset);

/// The canonical paths of those that exist, but for the tree's own.
std::set<std::string> other_files(const Hdf5Tree& tree, const std::set<std::string>& names);

}  // namespace cosink::sources
