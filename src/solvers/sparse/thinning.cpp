#include "solvers/sparse/thinning.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/vectorised.hpp"

namespace cosink {
namespace {

/// The search for a threshold ends once a pass lowers it by less than this factor.
constexpr double slowest_fall = 0.7;
/// So much of a sample ignores the shares. Those pairs show the other clusters, which would
/// otherwise be met only by overshooting.
constexpr double share_drawn_evenly = 0.2;

struct ShareTally {
  double rest;   ///< the sum of the shares below a threshold
  double above;  ///< the number of the others
};

ShareTally tally_below(std::span<const double> shares, double threshold) {
  return vectorised([=] {
    double rest = 0;
    double above = 0;
    const auto count = shares.size();
#pragma omp simd reduction(+ : rest, above)
    for (std::size_t k = 0; k < count; ++k) {
      rest += shares[k] < threshold ? shares[k] : 0;
      above += shares[k] < threshold ? 0 : 1;
    }
    return ShareTally{rest, above};
  });
}

void keep(const Partners& all, std::size_t k, float lift, Finds& kept) {
  kept.atoms.push_back(all.atoms[k]);
  kept.scores.push_back(all.scores[k] + lift);
  kept.lifts.push_back(lift);
}

}  // namespace

void trim(const Partners& all, double negligible, Finds& kept) {
  double threshold = std::min(negligible, *std::max_element(all.shares.begin(), all.shares.end()));
  while (tally_below(all.shares, threshold).rest > negligible) threshold /= 2;
  for (std::size_t k = 0; k < all.atoms.size(); ++k) {
    if (all.shares[k] < threshold) continue;
    keep(all, k, 0, kept);
  }
}

/// Fearnhead and Clifford's resampling, which has the least variance for its size.
void thin(const Partners& all, std::size_t most, double negligible, double offset, Finds& kept) {
  if (all.atoms.size() <= most) {
    kept.atoms.insert(kept.atoms.end(), all.atoms.begin(), all.atoms.end());
    kept.scores.insert(kept.scores.end(), all.scores.begin(), all.scores.end());
    kept.lifts.resize(kept.scores.size());
    return;
  }
  const double evenly_drawn = share_drawn_evenly * static_cast<double>(most);
  const double places = static_cast<double>(most) - evenly_drawn;
  double threshold = 1 / places;
  for (double before = 1; threshold < slowest_fall * before && threshold * places > negligible;) {
    before = threshold;
    // The share at which the rest, sampled, would fill the places that are left.
    const auto [rest, above] = tally_below(all.shares, threshold);
    if (above < places) threshold = rest / (places - above);
  }

  if (threshold * places <= negligible) {
    thread_local std::vector<double> ranked;
    ranked.assign(all.scores.begin(), all.scores.end());
    const auto last = ranked.begin() + static_cast<std::ptrdiff_t>(most) - 1;
    std::nth_element(ranked.begin(), last, ranked.end(), std::greater());
    auto ties = 1 + std::count(ranked.begin(), last, *last);
    for (std::size_t k = 0; k < all.atoms.size(); ++k) {
      if (all.scores[k] < *last || (all.scores[k] == *last && ties-- <= 0)) continue;
      keep(all, k, 0, kept);
    }
    return;
  }

  const double even_odds = evenly_drawn / static_cast<double>(all.atoms.size());
  const double rate = 1 / threshold;
  double due = offset;
  for (std::size_t k = 0; k < all.atoms.size(); ++k) {
    const double odds = std::min(1.0, rate * all.shares[k] + even_odds);
    due -= odds;
    if (due > 0) continue;
    due += 1;
    keep(all, k, odds < 1 ? static_cast<float>(-std::log(odds)) : 0, kept);
  }
}

}  // namespace cosink
