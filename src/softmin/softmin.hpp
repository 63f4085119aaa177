/// The one interface between the solvers and the hardware. With atoms y_j of heights q_j, a query
/// x has the terms exp((q_j − C(x, y_j)) / eps); a back end sums them over one rank's atoms.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cosink/options.hpp"
#include "cosink/points.hpp"
#include "geometry/metric.hpp"

namespace cosink {

/// What the terms are multiplied by, for weighted means.
struct Integrand {
  enum class Kind {
    none,
    values,         ///< row j of `values`
    cost,           ///< C(x, y_j)
    cost_gradient,  ///< ∇ₓ C(x, y_j), taken as 0 where C has a kink
    gap             ///< x − y_j to the nearest image; only in a periodic box
  };
  Kind kind = Kind::none;
  PointsView values;

  std::size_t width(std::size_t dimension) const {
    if (kind == Kind::none) return 0;
    if (kind == Kind::values) return values.dimension();
    return kind == Kind::cost ? 1 : dimension;
  }
};

/// For query i the terms sum to exp(max[i]) · sums[i][0], and the terms times the integrand to
/// exp(max[i]) · sums[i][1…]. With no atom of finite height, max is −∞ and the sums are 0.
struct Partials {
  std::vector<double> max;
  Points sums;
  /// Set by a back end that has merged the partials of its row itself.
  bool merged = false;

  static Partials none(std::size_t queries, std::size_t width) {
    return {std::vector(queries, -std::numeric_limits<double>::infinity()),
            Points::zeros(queries, 1 + width)};
  }

  /// Adds the terms of other atoms to those of query i.
  void join(std::size_t i, double other_max, std::span<const double> other_sums) {
    const double rise = other_max - max[i];
    const double lesser = std::isfinite(rise) ? std::exp(-std::abs(rise)) : 0;
    const auto own = sums[i];
    for (std::size_t k = 0; k < own.size(); ++k)
      own[k] = rise > 0 ? own[k] * lesser + other_sums[k] : own[k] + other_sums[k] * lesser;
    max[i] = std::max(max[i], other_max);
  }
};

/// The plan in which each query shares out its mass in proportion to its terms.
struct Poured {
  Partials partials;
  std::vector<double> received;  ///< by each atom
  /// An atom that received less may have lost much of it to skipped or underflowing terms.
  double least_sure = 0;
  double entropy = 0;  ///< of each query's shares, times its mass
};

/// Finds that plan in the same pass as the softmin.
class Pourer {
 public:
  virtual ~Pourer() = default;
  /// Like `AtomSet::reduce`. The masses sum to 1, and some atom has a finite height.
  virtual Poured pour(PointsView queries, std::span<const double> masses) = 0;
};

/// One rank's atoms, resident where the back end computes.
class AtomSet {
 public:
  virtual ~AtomSet() = default;
  /// A height of −∞ removes its atom. Only copies them, so that it cannot fail on one rank alone.
  virtual void set_heights(std::span<const double> heights, double eps) = 0;
  /// Until the next call, the queries are slices of these, whose memory stays unchanged. An empty
  /// view lets go of them. Like `set_heights`, it only takes note.
  virtual void hold(PointsView /*queries*/) {}
  /// The ranks of a row call this together, with the same queries. The bits do not depend on the
  /// number of threads.
  virtual Partials reduce(PointsView queries, const Integrand& integrand) = 0;
  /// Null where a second softmin would be the quicker way to what the atoms receive.
  virtual Pourer* pourer() { return nullptr; }
  /// About what share of the pairs `reduce` would compute for these queries, at the present
  /// heights.
  virtual double visited_share(PointsView /*queries*/) { return 1; }
};

/// What a device needs to know of the other ranks to pick a GPU and to merge with theirs.
struct Peers {
  int rank = 0;
  int size = 1;
  int node_rank = 0;
  /// Concatenates every rank's bytes in rank order. Collective.
  std::function<std::vector<std::byte>(std::span<const std::byte>)> gather_all =
      [](std::span<const std::byte> own) { return std::vector(own.begin(), own.end()); };
  /// Tells the person, once.
  std::function<void(const std::string&)> notice = [](const std::string&) {};
};

class Device {
 public:
  virtual ~Device() = default;
  /// For people, such as "AVX2" or a GPU's name.
  virtual std::string description() const = 0;
  virtual Backend backend() const = 0;
  /// `atoms` must outlive the result. `precision` is not `automatic`. `row` is the ranks whose
  /// partials belong together; all rows are runs of equally many ranks, and load at the same time.
  virtual std::unique_ptr<AtomSet> load(PointsView atoms, const Metric& cost, Precision precision,
                                        const Peers& row = {}) = 0;
  /// The moments of e^{−ik·y}: row j holds cos(k·y_j) for each frequency k, then sin(k·y_j).
  virtual Points fourier_moments(PointsView atoms, PointsView frequencies);
};

/// Collective. Throws an InputError for a back end that is not built in or has no device.
std::unique_ptr<Device> open_device(const Compute& compute, const Peers& peers = {});

}  // namespace cosink
