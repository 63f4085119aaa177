#pragma once

#include <limits>
#include <string>
#include <vector>

#include "solvers/level/iterate.hpp"

namespace cosink {

/// How well a level is to be solved.
struct Goal {
  double gap = 0;
  double misplaced = std::numeric_limits<double>::infinity();
  /// What a softmin's result may carry, in the units of the cost. It picks the precision.
  double rounding = std::numeric_limits<double>::infinity();
  /// Whether only a start for a smaller eps or a finer level is wanted.
  bool rough = false;
};

/// Solves the problem between two sharded measures, which have positive weights and mass 1 and must
/// outlive it. Every call is collective, and changes the state only after its last poll.
class LevelSolver {
 public:
  virtual ~LevelSolver() = default;

  /// Measures a guess of g. May be called again, for another eps.
  virtual void start(std::vector<double> g, double eps, const Goal& goal) = 0;
  /// Moves to a better g, and measures that.
  virtual void step(const Goal& goal) = 0;
  virtual const Iterate& measured() const = 0;

  /// The softmin of another g at every source atom, at the iterate's eps.
  virtual std::vector<double> softmin_of(const std::vector<double>& g, const Goal& goal) = 0;
  /// ∫ C dπ of the iterate.
  virtual double transport_cost(const Goal& goal) = 0;

  virtual void archive(Archive& archive, const std::string& name) = 0;
};

}  // namespace cosink
