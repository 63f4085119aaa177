#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>

#include "core/archive.hpp"
#include "parallel/communicator.hpp"

namespace cosink {

/// √Σw², of weights with this sum. It overflows no sooner than they do.
double norm_of(std::span<const double> weights, double sum);

/// What recombination did to one cell, or to several of one width.
struct Reweighting {
  double mass = 0;
  /// √(Σ w'² − Σ w²): the expected length of the change in the weights.
  double noise = 0;
};

/// An account of what recombination could have moved, by the width of the cells. It needs no cost
/// and no eps, which are not known while reading.
class Loss {
 public:
  /// How much a function can vary, beyond the moments kept, in a cell of this radius.
  using Roughness = std::function<double(double radius)>;

  /// `radius` is the root mean square about the cell's mean.
  void add(double radius, Reweighting cell);
  void add(const Loss& other);

  bool empty() const { return bands_.empty(); }
  /// The standard deviation that the reweighting gives to the integral of such a function.
  double noise(const Roughness& roughness) const;
  /// The change in that integral if no cell's error cancelled another's.
  double worst(const Roughness& roughness) const;

  /// Collective. The account of all ranks, for weights divided by `mass`.
  Loss in_all(const Communicator& comm, double mass) const;
  void archive(Archive& archive, const std::string& name);

 private:
  void add_to_band(int band, Reweighting cells);
  std::vector<double> table() const;
  static Loss from_table(const std::vector<double>& table, double mass);

  std::map<int, Reweighting> bands_;  ///< by the logarithm of the radius
};

}  // namespace cosink
