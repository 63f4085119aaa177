#include "solvers/online/tally.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// What one draw adds to the variance of the weighted mean.
double variance_per_draw(const Communicator& comm, Readings readings, double mean) {
  double sum = 0;
  for (std::size_t i = 0; i < readings.values.size(); ++i) {
    sum += readings.batch.measure.weights[i] * readings.batch.drawn_weights[i] *
           std::pow(readings.values[i] - mean, 2);
  }
  return comm.sum(sum) * static_cast<double>(readings.batch.count);
}

}  // namespace

void Tally::add(const Communicator& comm, Readings f, Readings g, Index samples) {
  const auto draws = samples - (samples_.empty() ? 0 : samples_.back());
  const double weight = static_cast<double>(draws) * f.batch.mean_weight * g.batch.mean_weight;
  weight_ += weight;
  const auto pooled = [&](double so_far, double latest) {
    return so_far + weight / weight_ * (latest - so_far);
  };
  const double mean_f = dot(comm, f.batch.measure.weights, f.values);
  const double mean_g = dot(comm, g.batch.measure.weights, g.values);
  source_variance_ = pooled(source_variance_, variance_per_draw(comm, f, mean_f));
  target_variance_ = pooled(target_variance_, variance_per_draw(comm, g, mean_g));
  values_.push_back(pooled(values_.empty() ? 0 : value(), mean_f + mean_g));
  samples_.push_back(samples);
}

double Tally::sampling_error(Index source_points, Index target_points) const {
  return std::sqrt(source_variance_ / static_cast<double>(source_points) +
                   target_variance_ / static_cast<double>(target_points));
}

double Tally::bias() const {
  double largest = 0;
  for (std::size_t step = 0; step < samples_.size(); ++step) {
    if (step > 0 && 2 * samples_[step] > samples_.back()) break;
    const double growth =
        static_cast<double>(samples_.back()) / static_cast<double>(samples_[step]);
    const double moved = std::abs(value() - values_[step]);
    largest = std::max(largest, moved / (std::sqrt(std::max(growth, 2.0)) - 1));
  }
  return largest;
}

void Tally::archive(Archive& archive, const std::string& name) {
  archive.scalar(name + "/weight", weight_);
  archive.scalar(name + "/source_variance", source_variance_);
  archive.scalar(name + "/target_variance", target_variance_);
  archive.shared(name + "/values", values_);
  archive.shared(name + "/samples", samples_);
}

}  // namespace cosink
