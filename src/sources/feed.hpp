#pragma once

#include <array>
#include <functional>
#include <optional>

#include "cosink/input.hpp"
#include "cosink/report.hpp"
#include "parallel/runtime.hpp"
#include "sources/columns/matching.hpp"

namespace cosink::sources {

/// Arrays that are handed over one by one, read as the rows of two inputs. The first array decides
/// the coordinates, and later ones are matched to it.
class Feed {
 public:
  explicit Feed(Options options) : options_(std::move(options)) {}

  /// Collective. Gives `take` this rank's blocks of `batch`, with rows counted from the side's
  /// first batch. After a throw this object is of no more use, so try a batch on a copy.
  void read(Side side, const Array& batch, Runtime& runtime,
            const std::function<void(const Measure&)>& take);

  /// What has been read of one side.
  const SideReport& report(Side side) const { return sides_.at(static_cast<std::size_t>(side)); }

 private:
  Options options_;
  std::optional<Axes> axes_;
  std::array<SideReport, 2> sides_;
};

}  // namespace cosink::sources
