#include "compress/fourier/fourier.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <functional>
#include <memory>

#include "compress/fourier/caratheodory.hpp"
#include "compress/fourier/frequencies.hpp"
#include "compress/nnls/dense.hpp"
#include "compress/nnls/nnls.hpp"
#include "core/random.hpp"
#include "parallel/extent.hpp"
#include "parallel/shards.hpp"

namespace cosink {
namespace {

/// Well below the weight of one sample in any run.
constexpr double moment_tolerance = 1e-11;

/// The cosines, then the sines but for that of frequency 0. They are measured from the centre, so
/// that phases keep their digits far from the origin.
Points moment_columns(Points points, const std::vector<double>& centre, PointsView frequencies,
                      Device& device) {
  for (std::size_t j = 0; j < points.size(); ++j) add_scaled(points[j], -1, centre);
  auto columns = device.fourier_moments(points, frequencies);
  const auto count = frequencies.size();
  auto end = columns.coordinates.begin();
  for (std::size_t j = 0; j < points.size(); ++j) {
    for (const auto part : {columns[j].first(count), columns[j].last(count - 1)}) {
      std::memmove(std::to_address(end), part.data(), part.size_bytes());
      end += std::ssize(part);
    }
  }
  columns.coordinates.erase(end, columns.coordinates.end());
  --columns.dimension;
  return columns;
}

void weigh_as_published(Points& columns, PointsView frequencies, double eps) {
  std::vector<double> factors(columns.dimension);
  for (std::size_t k = 1; k < frequencies.size(); ++k) {
    factors[k] = std::exp(-eps * dot(frequencies[k], frequencies[k]) / 4);
    factors[frequencies.size() + k - 1] = factors[k];
  }
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (std::size_t k = 0; k < factors.size(); ++k) columns[j][k] *= factors[k];
  }
}

std::vector<double> fitted_weights(Points columns, std::span<const double> weights,
                                   PointsView frequencies, const FourierSettings& settings,
                                   Runtime& runtime) {
  const auto& comm = runtime.comm;
  if (settings.fit == Fit::caratheodory) {
    return caratheodory_weights(comm, columns, weights, settings.recombination_seed, runtime.poll);
  }
  if (settings.as_published && frequencies.size() > 1) {
    weigh_as_published(columns, frequencies, settings.eps);
  }
  auto target = combination(weights, columns);
  comm.reduce(target, Reduction::sum);
  return solve_nnls(comm, columns, target,
                    {.tolerance = moment_tolerance,
                     .start = weights.first(settings.earlier_atoms),
                     .poll = std::ref(runtime.poll)})
      .weights;
}

Measure support_of(Measure measure, std::vector<double> weights) {
  std::vector<std::size_t> positive;
  for (std::size_t j = 0; j < weights.size(); ++j) {
    if (weights[j] > 0) positive.push_back(j);
  }
  measure.weights = std::move(weights);
  return measure.select(positive);
}

}  // namespace

Points matched_frequencies(Index atoms, std::size_t dimension, const FourierSettings& settings) {
  auto frequencies = Points::zeros(1, dimension);
  frequencies.append(
      kernel_frequencies((atoms - 1) / 2, dimension, settings.eps, settings.frequency_seed));
  return frequencies;
}

Measure compress_by_fourier(const Measure& shard, Index atoms, const FourierSettings& settings,
                            Runtime& runtime) {
  const auto& comm = runtime.comm;
  const auto scope = comm.meter().time(&Timings::compression);
  const auto frequencies = matched_frequencies(atoms, shard.dimension(), settings);
  const auto centre = extent_of(comm, shard.points).centre;

  // Moments add, so a long shard is folded in piece by piece, which bounds the matrix.
  const Index longest_piece = std::max<Index>(16'384, 8 * atoms);
  const auto pieces =
      static_cast<int>(comm.max(static_cast<Index>(shard.size())) / longest_piece + 1);
  auto kept = Measure::of_dimension(shard.dimension());
  for (int piece = 0; piece < pieces; ++piece) {
    const auto range = even_share(static_cast<Index>(shard.size()), piece, pieces);
    auto fit = settings;
    fit.recombination_seed = subseed(settings.recombination_seed, piece);
    fit.earlier_atoms =
        piece > 0 ? kept.size() : std::min<std::size_t>(fit.earlier_atoms, range.count);
    kept.append(shard, range.first, range.count);
    // A finished piece is journalled, so that a compression longer than a job still ends.
    auto& journal = runtime.journal;
    const auto tag = journal.tag(kept.weights, journal.tag(kept.points.coordinates, atoms));
    std::vector<double> weights;
    if (!journal.replay(comm, tag, weights)) {
      Points columns;
      comm.together(
          [&] { columns = moment_columns(kept.points, centre, frequencies, *runtime.device); });
      weights = fitted_weights(std::move(columns), kept.weights, frequencies, fit, runtime);
      journal.record(tag, weights);
    }
    kept = support_of(std::move(kept), std::move(weights));
  }
  return rebalanced(comm, std::move(kept));
}

}  // namespace cosink
