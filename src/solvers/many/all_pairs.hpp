#pragma once

#include <vector>

#include "cosink/many.hpp"
#include "solvers/kept_mass.hpp"
#include "solvers/many/collection.hpp"
#include "solvers/multilevel/pyramid.hpp"

namespace cosink {

/// The divergences between all inputs. Each rank solves whole pairs by itself, and each input's
/// transport to itself is solved once for all its pairs.
class AllPairs final : public Collection {
 public:
  AllPairs(Streams streams, const Options& options, Runtime& runtime);

  bool done() const override { return found_.size() == numbers_a_pair * pairs_.size(); }
  /// Once done. `names` serve the advice.
  Pairwise matrices(std::vector<std::string> names) const;

 private:
  struct Pair {
    std::size_t first;
    std::size_t second;
  };
  /// A value or a divergence, its error, and its `StopReason`.
  static constexpr std::size_t numbers_a_pair = 3;

  Progress work() override;
  void archive_work(Archive& archive) override { archive.shared("pairs/found", found_); }
  Estimate known(std::size_t place) const;
  Estimate value_of(Pair pair, double tol, Runtime& alone) const;
  Estimate divergence_of(Pair pair, Runtime& alone) const;

  std::size_t inputs_;
  /// Each input with itself comes first.
  std::vector<Pair> pairs_;
  std::vector<double> found_;  ///< for the first of those
  std::vector<std::shared_ptr<LevelStore>> levels_;
};

}  // namespace cosink
