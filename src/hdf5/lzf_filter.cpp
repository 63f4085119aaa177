#include "hdf5/lzf_filter.hpp"

#include <algorithm>
#include <cstdint>
#include <limits>

#include "hdf5/handle.hpp"

extern "C" {
#include <lzf.h>
}

namespace cosink::hdf5 {
namespace {

/// As registered with The HDF Group. Its third parameter is the size of a chunk.
constexpr H5Z_filter_t lzf_filter_id = 32000;
/// Three bytes of LZF stand for at most 264.
constexpr std::size_t greatest_lzf_ratio = 88;

/// Returns the inflated size, or 0 for a failure.
std::size_t inflate_lzf(unsigned flags, std::size_t parameter_count, const unsigned* parameters,
                        std::size_t bytes, std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0 || bytes == 0) return 0;
  const auto most =
      std::min<std::size_t>(bytes * greatest_lzf_ratio, std::numeric_limits<unsigned>::max());
  const std::size_t stated = parameter_count >= 3 ? parameters[2] : 0;
  // The stated size is short for strings, whose entries are longer in the file than in memory.
  for (auto room = std::clamp(stated, bytes, std::max(bytes, most));;
       room = std::min(most, 2 * room)) {
    void* inflated = H5allocate_memory(room, false);
    if (inflated == nullptr) return 0;
    const auto size = lzf_decompress(*buffer, static_cast<unsigned>(bytes), inflated,
                                     static_cast<unsigned>(room));
    const bool whole = size > 0 && size >= stated;
    H5free_memory(whole ? std::exchange(*buffer, inflated) : inflated);
    if (whole) *capacity = room;
    if (size > 0 || room >= most) return whole ? size : 0;
  }
}

}  // namespace

H5Z_class2_t lzf_filter() {
  return {H5Z_CLASS_T_VERS, lzf_filter_id, 0, 1, "lzf", nullptr, nullptr, inflate_lzf};
}

void offer_lzf_filter() {
  static const bool offered = [] {
    if (H5Zfilter_avail(lzf_filter_id) > 0) return true;
    const auto filter = lzf_filter();
    return H5Zregister(&filter) >= 0;
  }();
  static_cast<void>(offered);  // Without it, a dataset that needs it says so.
}

}  // namespace cosink::hdf5
