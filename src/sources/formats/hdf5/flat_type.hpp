#pragma once

#include <optional>
#include <string>
#include <vector>

#include "hdf5/handle.hpp"

namespace cosink::sources {

/// One number of an element, or a field that holds none.
struct Component {
  std::string suffix;                ///< such as "", "[2]" or "/pos[2]"
  std::optional<std::size_t> place;  ///< among the numbers
};

/// A stored type, be it a number, an array or a record of those, as consecutive doubles.
struct FlatType {
  hdf5::Handle in_memory;  ///< not open if there is no number in it
  std::size_t width = 0;
  std::vector<Component> components;

  static FlatType of(hid_t stored, const std::string& failure);
  /// The components of `count` such elements in a row.
  std::vector<Component> repeated(std::size_t count, const std::string& failure) const;
};

}  // namespace cosink::sources
