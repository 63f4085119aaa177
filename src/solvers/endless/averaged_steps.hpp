#pragma once

#include <string>
#include <vector>

#include "core/archive.hpp"
#include "solvers/endless/arrivals.hpp"

namespace cosink {

/// Online Sinkhorn on the target's potential alone, with each step linear in the shortfall, so that
/// it has no bias. The mean of its iterates is about as good as a solve on all their draws at once.
struct AveragedSteps {
  std::vector<double> g;
  std::vector<double> mean;
  /// For each atom; see `Arrivals::stiffness`.
  std::vector<double> stiffness;
  std::vector<double> last_signs;  ///< of each shortfall, or 0 where chance could explain it
  /// The draws that went into `mean`, and all that were used.
  Index averaged = 0;
  Index used = 0;
  /// n draws misplace about √(noise / n) by chance.
  double noise = 0;
  /// The mean shortfall of the latest draws. The steps cancel all of it that they can move.
  std::vector<double> lasting;
  Index lasting_draws = 0;
  /// The same over the half of the draws before those.
  std::vector<double> lasted;

  void start(std::vector<double> first_g, double usual_stiffness);

  /// The draws for each half of the next batch.
  Index half_batch() const;
  /// Takes the step for a batch, from the tallies at `g` of its two halves.
  void absorb(const Arrivals::Tally& first, const Arrivals::Tally& second,
              const std::vector<double>& wanted, const Problem& problem);
  /// The error that chance alone leaves in `mean`.
  double chance_error() const;
  /// The part of the shortfall that has lasted through both periods.
  double stuck_error() const;
  /// Begins the next period.
  void turn();
  void archive(Archive& archive, const std::string& name);

 private:
  void adapt(const std::vector<double>& shortfall, const std::vector<double>& wanted, double draws);
};

}  // namespace cosink
