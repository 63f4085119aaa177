#include "compress/sieve/reservoir.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "compress/known_dimension.hpp"
#include "compress/lanes.hpp"
#include "core/random.hpp"
#include "geometry/split.hpp"

namespace cosink {
namespace {

/// In half widths of the founders' box.
constexpr double widest_offset = 2;
/// In the founders' median weight. A sample of very uneven weights has few points that count.
constexpr double largest_weight_ratio = 4;
constexpr std::size_t reservoir_scalars = 4;

}  // namespace

Reservoir::Reservoir(std::size_t dimension, std::size_t moments, std::size_t room)
    : room_(room),
      sample_(Measure::of_dimension(dimension)),
      centre_(dimension),
      scales_(dimension),
      sums_(moments) {}

std::span<const std::size_t> Reservoir::found(const Measure& points,
                                              std::span<const std::size_t> members,
                                              MomentTable& table) {
  const auto founders = members.first(std::min(members.size(), room_ / 3));
  if (founders.empty()) return members;
  sample_ = points.select(founders);
  for (std::size_t k = 0; k < centre_.size(); ++k) {
    double lowest = sample_.points[0][k];
    double highest = lowest;
    for (std::size_t i = 0; i < sample_.size(); ++i) {
      lowest = std::min(lowest, sample_.points[i][k]);
      highest = std::max(highest, sample_.points[i][k]);
    }
    centre_[k] = lowest + (highest - lowest) / 2;
    // On a constant axis any other value is too far.
    scales_[k] = std::min(2 / (highest - lowest), std::numeric_limits<double>::max());
  }
  lay_out_sample(table);
  if (!table.spans_the_moments(sample_.size())) {
    sample_.clear();
    return members;
  }
  lay_out_sample(table);
  table.add_to(sums_, sample_.size());
  auto weights = sample_.weights;
  const auto median = weights.begin() + std::ssize(weights) / 2;
  std::ranges::nth_element(weights, median);
  most_weight_ = largest_weight_ratio * *median;
  founders_ = founders.size();
  sample_.reserve(room_);
  return members.subspan(founders_);
}

void Reservoir::lay_out_sample(MomentTable& table) const {
  std::ranges::copy(sample_.weights, table.weights());
  for (std::size_t k = 0; k < centre_.size(); ++k) {
    double* axis = table.axis(k);
    for (std::size_t i = 0; i < sample_.size(); ++i)
      axis[i] = (sample_.points[i][k] - centre_[k]) * scales_[k];
  }
}

/// Each later point is equally likely to be in the sample. Only the gaps between those that enter
/// it are drawn. Their places are far apart in memory, and are fetched while the moments are added.
std::size_t Reservoir::choose_entries(const Measure& points, std::span<const std::size_t> members,
                                      std::uint64_t seed, Entries& entries) {
  const double first =
      std::exchange(later_points_, later_points_ + static_cast<double>(members.size()));
  const auto places = static_cast<double>(room_ - founders_);
  Random random(seed, Purpose::order, static_cast<std::uint64_t>(first));
  std::size_t count = 0;
  for (auto size = sample_.size(); next_taken_ < later_points_;) {
    const auto member = members[static_cast<std::size_t>(next_taken_ - first)];
    const auto place =
        size < room_ ? size++ : founders_ + static_cast<std::size_t>(places * random.uniform());
    entries[count++] = {member, place};
    __builtin_prefetch(&points.rows[member]);
    if (place < sample_.size()) {
      __builtin_prefetch(&sample_.points[place].front());
      __builtin_prefetch(&sample_.points[place].back());
      __builtin_prefetch(&sample_.weights[place]);
      __builtin_prefetch(&sample_.rows[place]);
    }
    ++next_taken_;
    if (size == room_)
      next_taken_ +=
          std::floor(std::log(random.uniform()) / std::log1p(-places / (next_taken_ + 1)));
  }
  return count;
}

void Reservoir::enter(const Measure& points, Entry entry) {
  const auto [member, place] = entry;
  if (place == sample_.size())
    return sample_.push_back(points.points[member], points.weights[member], points.rows[member]);
  std::ranges::copy(points.points[member], sample_.points[place].begin());
  sample_.weights[place] = points.weights[member];
  sample_.rows[place] = points.rows[member];
}

void Reservoir::lay_out(Arrivals arrivals, std::span<const std::size_t> batch,
                        MomentTable& table) const {
  const auto& points = arrivals.points;
  const std::size_t weight_step = arrivals.equal_weights ? 0 : 1;
  const auto stride = table.stride();
  const double* coordinates = points.points.coordinates.data();
  const double* from_weights = points.weights.data();
  double* axes = table.axis(0);
  double* weights = table.weights();
  with_known_dimension(centre_.size(), [&](auto known) {
    const std::size_t dimension = known;
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const double* point = coordinates + batch[i] * dimension;
      weights[i] = from_weights[batch[i] * weight_step];
#pragma GCC unroll 8
      for (std::size_t k = 0; k < dimension; ++k) axes[k * stride + i] = point[k];
    }
  });
}

/// Returns whether it takes all of the points.
bool Reservoir::normalise(MomentTable& table, std::size_t count) const {
  return vectorised([&] {
    double farthest = 0;
    for (std::size_t k = 0; k < centre_.size(); ++k) {
      double* axis = table.axis(k);
      const double centre = centre_[k];
      const double scale = scales_[k];
      std::fill(axis + count, axis + in_whole_lanes(count), centre);
      Lanes squares{};
      for (std::size_t i = 0; i < count; i += lane_count) {
        const Lanes offset = *lanes_at(axis + i) = (*lanes_at(axis + i) - centre) * scale;
        squares = offset * offset > squares ? offset * offset : squares;
      }
      farthest = std::max({farthest, squares[0], squares[1], squares[2], squares[3]});
    }
    return farthest <= widest_offset * widest_offset &&
           range_in_lanes({table.weights(), count}).highest <= most_weight_;
  });
}

void Reservoir::add(Arrivals arrivals, std::span<const std::size_t> members, std::uint64_t seed,
                    MomentTable& table, std::vector<std::size_t>& refused) {
  if (founders_ == 0) return void(refused.insert(refused.end(), members.begin(), members.end()));
  for (std::size_t first = 0; first < members.size(); first += batch_size) {
    auto batch = members.subspan(first, std::min(batch_size, members.size() - first));
    lay_out(arrivals, batch, table);
    std::array<std::size_t, batch_size> taken;
    if (!normalise(table, batch.size())) {
      std::size_t count = 0;
      for (std::size_t i = 0; i < batch.size(); ++i) {
        bool fits = table.weights()[i] <= most_weight_;
        for (std::size_t k = 0; k < centre_.size(); ++k)
          fits &= std::abs(table.axis(k)[i]) <= widest_offset;
        fits ? void(taken[count++] = batch[i]) : refused.push_back(batch[i]);
      }
      batch = std::span(taken).first(count);
      lay_out(arrivals, batch, table);
      normalise(table, count);
    }
    Entries entries;
    const auto entering = choose_entries(arrivals.points, batch, seed, entries);
    table.add_to(sums_, batch.size());
    for (const auto entry : std::span(entries).first(entering)) enter(arrivals.points, entry);
  }
}

Reservoir::Reweighted Reservoir::reweighted(MomentTable& table) const {
  Reweighted result{sample_};
  if (later_points_ == static_cast<double>(sample_.size() - founders_)) return result;
  const double mass = sums_[0];
  auto& weights = result.points.weights;
  lay_out_sample(table);
  weights = table.weights_for(sums_, sample_.size());
  if (weights.empty()) {
    std::vector<double> own(sums_.size());
    lay_out_sample(table);
    table.add_to(own, sample_.size());
    for (std::size_t m = 0; m < own.size(); ++m)
      result.mismatch = std::hypot(result.mismatch, sums_[m] - own[m] / own[0] * mass);
    for (const double weight : sample_.weights) weights.push_back(weight / own[0] * mass);
  }
  // A new weight times the old one estimates the squares of all the weights that it stands for.
  double gained = 0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = std::max(weights[i], std::numeric_limits<double>::min());
    gained += weights[i] / mass * ((weights[i] - sample_.weights[i]) / mass);
  }
  std::vector<std::size_t> all(weights.size());
  std::iota(all.begin(), all.end(), 0);
  result.radius = survey_all(sample_.points, weights, all).radius;
  result.reweighting = {mass, mass * std::sqrt(std::abs(gained))};
  return result;
}

std::size_t Reservoir::state_size() const {
  return reservoir_scalars + centre_.size() + scales_.size() + sums_.size();
}

void Reservoir::save(std::vector<double>& state) const {
  state.insert(state.end(),
               {static_cast<double>(founders_), later_points_, next_taken_, most_weight_});
  for (const auto* part : {&centre_, &scales_, &sums_})
    state.insert(state.end(), part->begin(), part->end());
}

void Reservoir::load(std::span<const double> state, Measure sample) {
  founders_ = static_cast<std::size_t>(state[0]);
  later_points_ = state[1];
  next_taken_ = state[2];
  most_weight_ = state[3];
  state = state.subspan(reservoir_scalars);
  for (auto* part : {&centre_, &scales_, &sums_}) {
    std::ranges::copy(state.first(part->size()), part->begin());
    state = state.subspan(part->size());
  }
  sample_ = std::move(sample);
}

}  // namespace cosink
