#include "solvers/multilevel/summary_error.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/cost.hpp"

namespace cosink {
namespace {

/// Of the extrapolated bracket, and of the extrapolated spread. They were chosen on the seeds from
/// 1000 of bench/summary_study.py, without its wide weights.
constexpr double share_of_bias = 0.55;
constexpr double deviations_of_noise = 2.5;
/// A few cells can make all the noise, and one level may miss them. A coarser one overstates it.
constexpr double trust_in_coarser = 0.5;
/// Of the summary's grain. A level whose cells all fall within tight clusters shows only rounding,
/// which says nothing of a cell that spans two.
constexpr double least_telling_grain = 1e-4;

/// The bias grows as a power of the grain: the first where cells are narrow beside the blur, and
/// towards a logarithm where they are wide.
constexpr int steps_of_power = 50;

double size_of(const SideShift& side) { return std::hypot(side.shift, side.spread); }

}  // namespace

double grain_of(const Loss& loss, const Metric& cost, std::size_t dimension) {
  return std::pow(
      loss.noise([&](double radius) { return largest_cost_at(cost, radius, dimension); }), 2);
}

SummaryError::SummaryError(const Pyramid& pyramid, const Metric& cost) {
  for (std::size_t side = 0; side < 2; ++side) {
    const auto& digest = pyramid.digest(side);
    const auto grain = [&](const Loss& loss) {
      return grain_of(loss, cost, digest.atoms->dimension());
    };
    const auto& latest = digest.last_loss.empty() ? digest.loss_in_reading : digest.last_loss;
    const double variance = std::pow(latest.noise([](double) { return 1; }), 2);
    if (variance == 0) continue;
    sides_.at(side) = {grain(digest.loss_in_reading), grain(digest.last_loss),
                       grain(latest) / variance / digest.effective_points};
  }
}

double SummaryError::operator()(std::span<const Bracket> brackets, bool from_held) const {
  constexpr double unknown = std::numeric_limits<double>::infinity();
  if (brackets.size() < 2) return unknown;
  double bias = 0;
  double noise = 0;
  for (std::size_t s = 0; s < 2; ++s) {
    const auto& grains = sides_.at(s);
    const double left = grains.of_reading + (from_held ? 0 : grains.of_last_compression);
    if (left == 0) continue;
    double coarsest = 0;
    for (const auto& bracket : brackets) coarsest = std::max(coarsest, bracket.sides.at(s).grain);
    const auto tells = [&](const Bracket& b) {
      const double grain = b.sides.at(s).grain;
      return grain > 0 && grain >= std::min(coarsest, least_telling_grain * left);
    };
    const auto found = std::find_if(brackets.rbegin(), brackets.rend(), tells);
    if (found == brackets.rend()) return unknown;
    const auto before = std::find_if(found + 1, brackets.rend(), tells);
    const auto& last = found->sides.at(s);

    double power = 1;
    const auto across = [&](double from, double grain) {
      return std::pow(from, power) * std::expm1(power * std::log1p(grain / from));
    };
    const auto across_bracket = [&](const SideShift& side) {
      const double above_held = std::max(grains.of_last_compression + side.finer_grain, 0.0);
      return across(grains.of_input + grains.of_reading + above_held, side.grain);
    };
    double width = std::abs(last.shift);
    double spread = last.spread;
    if (before == brackets.rend()) {
      power = 1.0 / steps_of_power;
    } else {
      const auto& previous = before->sides.at(s);
      width = std::max(width, size_of(previous) * std::min(1.0, last.grain / previous.grain));
      spread = std::max(
          spread, trust_in_coarser * previous.spread * std::sqrt(last.grain / previous.grain));
      for (int step = steps_of_power; step > 0; --step) {
        power = static_cast<double>(step) / steps_of_power;
        if (across_bracket(previous) * size_of(last) <= across_bracket(last) * size_of(previous))
          break;
      }
    }
    bias += width * across(grains.of_input, left) / across_bracket(last);
    noise = std::hypot(noise, spread * std::sqrt(left / last.grain));
  }
  return share_of_bias * bias + deviations_of_noise * noise + brackets.front().unseen;
}

}  // namespace cosink
