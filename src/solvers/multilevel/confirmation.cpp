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

struct Evidence {
  double gain;
  double value;
  double half_width;  ///< that no sample would narrow
  double noise;
  double noise_of_a_point;
  double marginal_error;

  Guess guess() const { return {value, std::hypot(half_width, noise)}; }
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
  const double floor = claim.dual + (x.residual + y.residual) / 2;
  const double gain = (x.gain + y.gain) / 2;
  const double deviation = std::sqrt(x.variance + y.variance) / 2;
  const double hidden = claim.guess.value - (floor + gain) - deviation;
  const double least = least_gain * gain;
  const double most = std::max(most_gain * gain, gain + most_hidden_gain * hidden);
  const double of_rows = rows.marginal_error(comm, problem);
  return {gain,
          floor + (least + most) / 2,
          (most - least) / 2,
          deviations_of_sampling * deviation,
          deviations_of_sampling * std::sqrt(x.variance_of_a_point + y.variance_of_a_point) / 2,
          of_rows + columns.marginal_error(comm, problem)};
}

}  // namespace

Confirmation confirm(Runtime& runtime, const Problem& problem, const Claim& claim, double goal,
                     double allowed_rounding) {
  const auto first = evidence_from(runtime, problem, claim, first_samples, allowed_rounding);
  const auto rows = runtime.comm.count(claim.source.points.size());
  const auto points =
      static_cast<double>(std::min(rows, runtime.comm.count(claim.target.points.size())));
  const double wanted = spare_samples * std::pow(first.noise_of_a_point, 2) /
                        (goal * goal - first.half_width * first.half_width);
  const double samples = 1 / (1 / wanted + 1 / points);
  // A bracket can be narrow by chance, so even one that meets the goal gives way to a sample.
  if (first.half_width < goal && samples <= largest_sampled_share * points) {
    const auto second =
        evidence_from(runtime, problem, claim, std::max(samples, least_samples), allowed_rounding);
    return {second.guess(), second.half_width, second.marginal_error};
  }
  const Guess bracket{claim.guess.value, std::max(claim.guess.error, first.gain)};
  const bool refuted = std::abs(first.value - bracket.value) > bracket.error + first.noise;
  return {refuted ? first.guess() : bracket, first.half_width, first.marginal_error};
}

}  // namespace cosink
