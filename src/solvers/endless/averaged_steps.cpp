#include "solvers/endless/averaged_steps.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solvers/endless/fresh_check.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Of a Newton step on each atom alone.
constexpr double step_length = 0.7;
/// Of √(noise × draws so far). Smaller batches make more steps, but rougher iterates.
constexpr double batch_share = 0.5;
/// Fewer draws do not repay packing the target for them.
constexpr Index least_half_batch = 512;
/// The first iterates are left out of the mean, until each atom has had a few draws.
constexpr double draws_to_settle = 4;
/// In stiffnesses: the fall of an atom that gets many times its mass.
constexpr double longest_linear_fall = 2;
/// A shortfall of this many times its usual size is no chance. If the last was none either, the
/// stiffness changes: it falls where the sign has turned, and rises where it has not.
constexpr double clear_shortfall = 3;
constexpr double fall_of_stiffness = 0.5;
constexpr double rise_of_stiffness = 1.1;
/// A total mass that is off by less may be so through rounding alone.
constexpr double rounding_of_total = 1e-6;

}  // namespace

void AveragedSteps::start(std::vector<double> first_g, double usual_stiffness) {
  g = mean = std::move(first_g);
  stiffness.assign(g.size(), usual_stiffness);
  last_signs = lasting = lasted = std::vector<double>(g.size());
}

double AveragedSteps::stuck_error() const { return sum_along_signs(lasting, lasted); }

void AveragedSteps::turn() {
  lasted = lasting;
  lasting_draws = 0;
}

Index AveragedSteps::half_batch() const {
  return std::max<Index>(
      least_half_batch,
      std::llround(batch_share * std::sqrt(noise * static_cast<double>(used)) / 2));
}

double AveragedSteps::chance_error() const {
  return averaged > 0 ? std::sqrt(noise / static_cast<double>(averaged)) : HUGE_VAL;
}

/// Chance gives each atom a shortfall in proportion to the root of its mass.
void AveragedSteps::adapt(const std::vector<double>& shortfall, const std::vector<double>& wanted,
                          double draws) {
  double roots = 0;
  for (const double mass : wanted) roots += std::sqrt(mass);
  const double bar = clear_shortfall * std::sqrt(noise / draws) / roots;
  for (std::size_t j = 0; j < g.size(); ++j) {
    const double clear =
        std::abs(shortfall[j]) > bar * std::sqrt(wanted[j]) ? std::copysign(1, shortfall[j]) : 0;
    if (clear * last_signs[j] != 0)
      stiffness[j] *= clear == last_signs[j] ? rise_of_stiffness : fall_of_stiffness;
    last_signs[j] = clear;
  }
}

void AveragedSteps::absorb(const Arrivals::Tally& first, const Arrivals::Tally& second,
                           const std::vector<double>& wanted, const Problem& problem) {
  const auto draws = 2 * half_batch();
  const auto count = static_cast<double>(draws);
  const auto difference = plus(first.shortfall, -1, second.shortfall);
  const auto shortfall = plus(first.shortfall, -0.5, difference);
  used += draws;
  // Small batches understate the noise, so the later ones count more.
  noise += std::min(1.0, 4 * count / static_cast<double>(used)) *
           (count * std::pow(sum_of_magnitudes({}, difference) / 2, 2) - noise);

  lasting_draws += draws;
  lasting = plus(lasting, count / static_cast<double>(lasting_draws), plus(shortfall, -1, lasting));

  // With a rho, all of g has its own small stiffness against a common rise.
  const double yielding = -problem.source().log_growth(1) - problem.at(0).target().log_growth(1);
  const double total = std::reduce(wanted.begin(), wanted.end());
  const double common =
      yielding > 0 ? std::max(std::reduce(shortfall.begin(), shortfall.end()) / total, -1.0) : 0;
  const double rise = std::abs(common) > rounding_of_total ? common / yielding : 0;
  for (std::size_t j = 0; j < g.size(); ++j) {
    double step = step_length * (shortfall[j] / wanted[j] - common);
    if (step < -longest_linear_fall)
      step = -longest_linear_fall - std::log(-step / longest_linear_fall);
    g[j] += step / (1 / stiffness[j] + yielding) + step_length * rise;
  }
  adapt(shortfall, wanted, count);

  if (static_cast<double>(used) > draws_to_settle * noise) averaged += draws;
  mean = plus(mean, count / static_cast<double>(std::max(averaged, draws)), plus(g, -1, mean));
}

void AveragedSteps::archive(Archive& archive, const std::string& name) {
  archive.shared(name + "/g", g);
  archive.shared(name + "/mean", mean);
  archive.shared(name + "/stiffness", stiffness);
  archive.shared(name + "/last_signs", last_signs);
  archive.shared(name + "/lasting", lasting);
  archive.shared(name + "/lasted", lasted);
  archive.scalars(name + "/counts", averaged, used, noise, lasting_draws);
}

}  // namespace cosink
