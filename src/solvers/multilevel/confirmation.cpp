/// The mean residual of either side turns the dual into a lower bound on the value. What is left to
/// gain above that follows from the residuals' variance, as long as one Sinkhorn step would remove
/// most of them. In many dimensions it does. Where it does not, the bracket's guess lies higher.
#include "solvers/multilevel/confirmation.hpp"

#include <algorithm>
#include <cmath>

namespace cosink {
namespace {

/// The first sample only shows how large the second must be, or that the bracket is far off.
constexpr double first_samples = 256;
/// Fewer would miss one point in a few hundred that is far off, such as one with a twin.
constexpr double least_samples = 1024;
/// Of the smaller side's points. Beyond that a finer level is the better buy.
constexpr double largest_sampled_share = 0.5;
/// The first sample's variance is itself noisy.
constexpr double spare_samples = 1.3;
/// A second sample that falls just short is added to, by at most this much, which is still less
/// than a finer level and its own sample would cost.
constexpr double most_added_share = 1.5;
constexpr double deviations_of_sampling = 2;

// The gain that is left, in units of the residuals' own. They were chosen on the seeds from 1000 of
// tests/accuracy/many_dimensions.py.
constexpr double least_gain = 0.85;
constexpr double most_gain = 1.35;
/// Of the part of the bracket's guess that the residuals do not show.
constexpr double most_hidden_gain = 2.5;

/// In eps. A point that is far off moves to another partner, so its gain grows only linearly.
double gain_of(double residual) { return std::hypot(1.0, residual) - 1; }

/// Means over one side's points.
struct SideSample {
  double residual = 0;
  double gain = 0;
  /// Of their sum, and that of one point's.
  double variance = 0;
  double variance_of_a_point = 0;

  SideSample(const Communicator& comm, const Residuals& sample, double eps) {
    const auto mean_of = [&](auto term) {
      double sum = 0;
      double mass = 0;
      for (std::size_t i = 0; i < sample.size(); ++i) {
        sum += sample.points.weights[i] * term(i);
        mass += sample.points.weights[i];
      }
      comm.merge({sum, mass});
      return sum / mass;
    };
    const auto own = [&](std::size_t i) { return sample.in_plan[i] - sample.softmins[i]; };
    residual = mean_of(own);
    const auto own_gain = [&](std::size_t i) { return eps * gain_of((own(i) - residual) / eps); };
    gain = mean_of(own_gain);
    const auto square = [&](std::size_t i) {
      return sample.points.weights[i] * std::pow(own(i) + own_gain(i) - residual - gain, 2);
    };
    variance = mean_of([&](std::size_t i) { return (1 - sample.odds[i]) * square(i); });
    variance_of_a_point = mean_of(square) * static_cast<double>(comm.count(sample.size()));
  }
};

/// What a sample shows, as a mean of both sides.
struct Evidence {
  double samples;
  double residual;
  double gain;
  double variance;  ///< of the sum of those two
  double variance_of_a_point;
  double marginal_error;

  /// With an independent sample.
  Evidence pooled_with(const Evidence& other) const {
    const double share = other.samples / (samples + other.samples);
    const auto mean = [&](double Evidence::*field) {
      return std::lerp(this->*field, other.*field, share);
    };
    return {samples + other.samples,
            mean(&Evidence::residual),
            mean(&Evidence::gain),
            (1 - share) * (1 - share) * variance + share * share * other.variance,
            mean(&Evidence::variance_of_a_point),
            mean(&Evidence::marginal_error)};
  }
};

Evidence evidence_from(Runtime& runtime, const Problem& problem, const Claim& claim, double samples,
                       double rounding) {
  const auto& comm = runtime.comm;
  const auto rows =
      sample_residuals(runtime, problem, claim.source, claim.target, samples, rounding);
  const auto columns =
      sample_residuals(runtime, problem, claim.target, claim.source, samples, rounding);
  const SideSample x(comm, rows, problem.eps);
  const SideSample y(comm, columns, problem.eps);
  const double of_rows = rows.marginal_error(comm, problem);
  return {samples,
          (x.residual + y.residual) / 2,
          (x.gain + y.gain) / 2,
          (x.variance + y.variance) / 4,
          (x.variance_of_a_point + y.variance_of_a_point) / 4,
          of_rows + columns.marginal_error(comm, problem)};
}

struct Verdict {
  Evidence evidence;
  double value;
  double half_width;  ///< that no sample would narrow
  double noise;

  Verdict(const Claim& claim, const Evidence& evidence)
      : evidence(evidence), noise(deviations_of_sampling * std::sqrt(evidence.variance)) {
    const double floor = claim.dual + evidence.residual;
    const double gain = evidence.gain;
    const double hidden = claim.guess.value - (floor + gain) - std::sqrt(evidence.variance);
    const double least = least_gain * gain;
    const double most = std::max(most_gain * gain, gain + most_hidden_gain * hidden);
    value = floor + (least + most) / 2;
    half_width = (most - least) / 2;
  }

  Guess guess() const { return {value, std::hypot(half_width, noise)}; }

  /// The samples that would bring the error to `goal`, of so many points; infinite if none would.
  double samples_for(double goal, double points) const {
    if (!(half_width < goal)) return HUGE_VAL;
    const double wanted = spare_samples * deviations_of_sampling * deviations_of_sampling *
                          evidence.variance_of_a_point / (goal * goal - half_width * half_width);
    return 1 / (1 / wanted + 1 / points);
  }
};

}  // namespace

Confirmation confirm(Runtime& runtime, const Problem& problem, const Claim& claim, double goal,
                     double allowed_rounding) {
  const auto sample = [&](double samples) {
    return evidence_from(runtime, problem, claim, samples, allowed_rounding);
  };
  const Verdict first(claim, sample(first_samples));
  const auto rows = runtime.comm.count(claim.source.points.size());
  const auto points =
      static_cast<double>(std::min(rows, runtime.comm.count(claim.target.points.size())));
  // A bracket can be narrow by chance, so even one that meets the goal gives way to a sample.
  if (const double wanted = first.samples_for(goal, points);
      wanted <= largest_sampled_share * points) {
    const double samples = std::max(wanted, least_samples);
    Verdict found(claim, sample(samples));
    auto more = std::max(found.samples_for(goal, points) - samples, first_samples);
    // A sample's size is also its seed.
    if (std::round(more) == std::round(samples)) ++more;
    if (found.guess().error > goal && more < most_added_share * samples)
      found = {claim, found.evidence.pooled_with(sample(more))};
    return {found.guess(), found.half_width, found.evidence.marginal_error};
  }
  const Guess bracket{claim.guess.value, std::max(claim.guess.error, first.evidence.gain)};
  const bool refuted = std::abs(first.value - bracket.value) > bracket.error + first.noise;
  return {refuted ? first.guess() : bracket, first.half_width, first.evidence.marginal_error};
}

}  // namespace cosink
