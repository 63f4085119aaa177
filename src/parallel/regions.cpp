#include "parallel/regions.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <numeric>
#include <utility>

#include "core/random.hpp"
#include "geometry/split.hpp"
#include "parallel/route.hpp"

namespace cosink {
namespace {

/// The regions then differ by about a hundredth on few ranks, and by a tenth on many.
constexpr double least_sample = 8192;
constexpr double sample_for_a_rank = 256;
/// With more axes every region borders on every other, so the points stay where they are.
constexpr std::size_t most_axes_to_cut = 16;

/// The row breaks ties, so that equal coordinates can be shared out too.
using Key = std::pair<double, Index>;

/// The cut before each rank but the first.
class Cuts {
 public:
  Cuts(const Measure& sample, int ranks) : sample_(sample), cuts_(ranks) {
    std::vector<std::size_t> members(sample.size());
    std::iota(members.begin(), members.end(), 0);
    grow(0, ranks, members);
  }

  int rank_of(std::span<const double> point, Index row) const {
    int first = 0;
    for (auto end = static_cast<int>(cuts_.size()); end - first > 1;) {
      const int middle = middle_of(first, end);
      const auto& [axis, key] = cuts_[middle];
      (Key{point[axis], row} < key ? end : first) = middle;
    }
    return first;
  }

 private:
  struct Cut {
    std::size_t axis = 0;
    Key key{std::numeric_limits<double>::infinity(), 0};
  };

  static int middle_of(int first, int end) {
    return first + static_cast<int>(std::bit_floor(static_cast<unsigned>(end - first - 1)));
  }

  void grow(int first, int end, std::span<std::size_t> members) {
    if (end - first == 1 || members.empty()) return;
    const int middle = middle_of(first, end);
    const auto axis = survey_all(sample_.points, {}, members).axis;
    const auto key_of = [&](std::size_t i) {
      return Key{sample_.points[i][axis], sample_.rows[i]};
    };
    const auto lower = members.size() * (middle - first) / (end - first);
    std::ranges::nth_element(members, members.begin() + static_cast<std::ptrdiff_t>(lower), {},
                             key_of);
    cuts_[middle] = {axis, key_of(members[lower])};
    grow(first, middle, members.first(lower));
    grow(middle, end, members.subspan(lower));
  }

  const Measure& sample_;
  std::vector<Cut> cuts_;
};

}  // namespace

std::vector<Index> rows_in_own_region(const Sharding& sharding, PointsView shard) {
  const auto& comm = sharding.comm();
  if (comm.size() == 1 || shard.dimension() > most_axes_to_cut) {
    const auto share = even_share(sharding.total(), comm.rank(), comm.size());
    std::vector<Index> rows(share.count);
    std::iota(rows.begin(), rows.end(), share.first);
    return rows;
  }
  std::vector<Index> rows(shard.size());
  std::iota(rows.begin(), rows.end(), sharding.own_first());
  const double odds = std::max(least_sample, sample_for_a_rank * comm.size()) /
                      static_cast<double>(sharding.total());
  Random random(0, Purpose::probes, comm.rank());
  auto sample = Measure::of_dimension(shard.dimension());
  for (std::size_t i = 0; i < shard.size(); ++i) {
    if (random.uniform() < odds) sample.push_back(shard[i], 1, rows[i]);
  }
  sample = gathered(comm, sample);
  const Cuts cuts(sample, comm.size());
  return delivered(comm, std::move(rows),
                   [&](Index row) { return cuts.rank_of(shard[row - sharding.own_first()], row); });
}

}  // namespace cosink
