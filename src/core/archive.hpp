#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "core/measure.hpp"

namespace cosink {

/// Saves or restores a solver's state through one list of its fields. Every call is collective.
/// Names may nest with "/". They are part of the checkpoint format.
class Archive {
 public:
  virtual ~Archive() = default;

  virtual bool loading() const = 0;
  /// False when loading what another number of ranks saved.
  virtual bool same_ranks() const = 0;
  /// False when loading a file that lacks this name, as an older release's may.
  virtual bool has(const std::string& name) const = 0;

  /// Values that are the same on every rank.
  virtual void shared(const std::string& name, std::vector<double>& values) = 0;
  virtual void shared(const std::string& name, std::vector<Index>& values) = 0;

  /// This rank's rows of `width` numbers. The same ranks get their own rows back; another number of
  /// ranks gets an even split of all rows in order, so arrays of equal length stay aligned.
  virtual void sharded(const std::string& name, std::vector<double>& values, std::size_t width) = 0;
  virtual void sharded(const std::string& name, std::vector<Index>& values) = 0;

  /// A number, flag or enumerator that is the same on every rank.
  template <class Scalar>
  void scalar(const std::string& name, Scalar& value) {
    using Stored = std::conditional_t<std::is_floating_point_v<Scalar>, double, Index>;
    std::vector<Stored> one{static_cast<Stored>(value)};
    shared(name, one);
    value = static_cast<Scalar>(one.at(0));
  }

  /// Several of those in one array. Whole numbers must be below 2⁵³.
  template <class... Scalars>
  void scalars(const std::string& name, Scalars&... values) {
    std::vector<double> all{static_cast<double>(values)...};
    shared(name, all);
    std::size_t next = 0;
    ((values = static_cast<Scalars>(all.at(next++))), ...);
  }

  /// The measure must know its dimension before it is loaded.
  void measure(const std::string& name, Measure& shard) {
    sharded(name + "/points", shard.points.coordinates, shard.dimension());
    sharded(name + "/weights", shard.weights, 1);
    sharded(name + "/rows", shard.rows);
  }
};

}  // namespace cosink
