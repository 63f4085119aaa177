#pragma once

#include <cstddef>
#include <type_traits>
#include <utility>

namespace cosink {

/// Calls `work(dimension)`, with a constant where that is small, so that loops over axes unroll.
template <class Work>
void with_known_dimension(std::size_t dimension, const Work& work) {
  const auto among = [&]<std::size_t... small>(std::index_sequence<small...>) {
    return ((dimension == small && (work(std::integral_constant<std::size_t, small>{}), true)) ||
            ...);
  };
  if (!among(std::index_sequence<1, 2, 3, 4, 5, 6, 7, 8>{})) work(dimension);
}

}  // namespace cosink
