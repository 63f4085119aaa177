#include "solvers/sparse/pool_dual.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "compress/lanes.hpp"
#include "core/vectorised.hpp"
#include "softmin/cpu/cpu.hpp"
#include "solvers/sparse/gpu_pool.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Masses are held above e to this power, so that their products and ratios stay in range.
constexpr double least_log_mass = -400;
/// The exponentials of so many rows are taken in one go, within the first-level cache.
constexpr std::size_t rows_in_a_batch = 16;
/// As a factor on a column's mass.
constexpr double most_change_by_a_difference = 2;

double held_mass(double log_mass) {
  return Problem::mass_from_log(std::max(log_mass, least_log_mass));
}

std::vector<double> held_masses(std::vector<double> log_masses) {
  for (auto& mass : log_masses) mass = held_mass(mass);
  return log_masses;
}

/// Returns the largest.
COSINK_INLINED double lower_by_largest(std::span<double> scores) {
  const double best = range_in_lanes(scores).highest;
  for (auto& score : scores) score -= best;
  return best;
}

/// Returns the sum that they had.
COSINK_INLINED double scale_to_one(std::span<double> terms) {
  double sum = 0;
  const auto count = terms.size();
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < count; ++k) sum += terms[k];
  const double scale = 1 / sum;
  for (auto& term : terms) term *= scale;
  return sum;
}

/// A mass that grows by e^(rate · x), and its integral from 0 to x.
struct Growth {
  double mass;
  double integral;

  Growth(double first_mass, double log_first_mass, double rate, double x)
      : mass(first_mass), integral(first_mass * x) {
    if (rate == 0) return;
    const double exponent = rate * x;
    mass = held_mass(log_first_mass + exponent);
    const bool near = std::abs(exponent) < 1 && log_first_mass > least_log_mass;
    integral = (near ? first_mass * std::expm1(exponent) : mass - first_mass) / rate;
  }
};

}  // namespace

PoolDual::PoolDual(Device& device, const Pool& pool, const Problem& problem,
                   std::vector<double> row_masses, std::vector<double> wanted)
    : pool(pool),
      problem(problem),
      on_gpu_(GpuPool::open(device, pool)),
      log_row_masses_(std::move(row_masses)),
      row_masses_(held_masses(log_row_masses_)),
      log_wanted_(std::move(wanted)),
      wanted_(held_masses(log_wanted_)) {}

PoolDual::Point PoolDual::at(std::vector<double> move, Curvature* curvature, double floor) const {
  Point point{.move = std::move(move), .wanted = wanted_};
  long double objective = 0;
  double magnitude = 0;
  for (std::size_t j = 0; j < pool.own_columns(); ++j) {
    const Growth growth(wanted_[j], log_wanted_[j], problem.at(0).target().log_growth(problem.eps),
                        point.move[j]);
    point.wanted[j] = growth.mass;
    objective += growth.integral;
    magnitude += std::abs(growth.integral) + growth.mass;
  }

  objective -=
      on_gpu_ ? pass_on_gpu(point, curvature, floor) : pass_on_cpu(point, curvature, floor);
  point.objective = static_cast<double>(objective);
  constexpr double few_roundings = 0x1p-49;
  point.rounding = few_roundings * magnitude;
  point.all_wanted = std::reduce(point.wanted.begin(), point.wanted.end());
  point.all_received = std::reduce(point.received.begin(), point.received.end());
  point.misplaced = sum_of_magnitudes({}, plus(point.wanted, -1, point.received));
  pool.comm().merge(
      {point.all_wanted, point.all_received, point.misplaced, point.objective, point.rounding});
  return point;
}

long double PoolDual::pass_on_cpu(Point& point, Curvature* curvature, double floor) const {
  std::vector<double> touched_wanted;
  if (curvature != nullptr) {
    curvature->clear();
    touched_wanted = pool.columns.fetch<double>(point.wanted);
  }
  const double rate = problem.source().log_growth(-problem.eps);
  std::vector<long double> costs(pool.blocks.size());
  point.received = pool.sum_by_column(point.move, [&](std::size_t b, std::span<const double> own,
                                                      std::span<double> sums) {
    const auto& block = pool.blocks[b];
    std::vector<double> own_wanted(curvature != nullptr ? own.size() : 0);
    for (std::size_t k = 0; k < own_wanted.size(); ++k)
      own_wanted[k] = touched_wanted[block.columns[k]];
    std::vector<double> terms;
    std::array<double, rows_in_a_batch> bests{};
    long double cost = 0;
    for (std::size_t first = 0; first < block.rows(); first += rows_in_a_batch) {
      const auto end = std::min(first + rows_in_a_batch, block.rows());
      const auto origin = block.starts[first];
      terms.resize(block.starts[end] - origin);
      const auto of_row = [&](auto* values, std::size_t i) {
        return std::span(values + block.starts[i] - origin, block.starts[i + 1] - block.starts[i]);
      };
      const auto* places = block.places.data() + origin;
      for (std::size_t k = 0; k < terms.size(); ++k)
        terms[k] = block.scores[origin + k] + own[places[k]];
      for (auto i = first; i < end; ++i)
        bests[i - first] = vectorised([&] { return lower_by_largest(of_row(terms.data(), i)); });
      exponentiate(terms);
      for (auto i = first; i < end; ++i) {
        const auto shares = of_row(terms.data(), i);
        const auto own_places = of_row(places, i);
        const auto row = block.first_row + i;
        const Growth growth(
            row_masses_[row], log_row_masses_[row], rate,
            bests[i - first] + std::log(vectorised([&] { return scale_to_one(shares); })));
        cost += growth.integral;
        for (std::size_t k = 0; k < shares.size(); ++k)
          sums[own_places[k]] += growth.mass * shares[k];
        if (curvature != nullptr)
          curvature->add_row(b, growth.mass, own_places, shares, own_wanted, floor);
      }
    }
    costs[b] = cost;
  });
  return std::accumulate(costs.begin(), costs.end(), 0.0L);
}

long double PoolDual::pass_on_gpu(Point& point, Curvature* curvature, double floor) const {
  const double rate = problem.source().log_growth(-problem.eps);
  long double cost = 0;
  const auto mass_of = [&](std::size_t row, double log_sum) {
    const Growth growth(row_masses_[row], log_row_masses_[row], rate, log_sum);
    cost += growth.integral;
    return growth.mass;
  };
  if (curvature != nullptr) curvature->leave_to(*on_gpu_);
  point.received =
      on_gpu_->received(point.move, mass_of, curvature != nullptr ? &point.wanted : nullptr, floor);
  return cost;
}

std::vector<double> PoolDual::after_plain_step(const Point& point) const {
  constexpr double least_mass = std::numeric_limits<double>::min();
  const double column_rate = -problem.at(0).target().log_growth(problem.eps);
  const double row_rate = problem.source().log_growth(-problem.eps);
  // With a rho, a constant added to g brings the two total masses together.
  const double log_ratio = std::log(point.all_wanted / point.all_received);
  constexpr double rounding_of_totals = 1e-13;
  const double constant = !problem.balanced() && std::abs(log_ratio) > rounding_of_totals
                              ? log_ratio / (column_rate + row_rate)
                              : 0;
  auto move = point.move;
  for (std::size_t j = 0; j < move.size(); ++j) {
    const double log_shortfall =
        std::log(point.wanted[j]) - std::log(std::max(point.received[j], least_mass));
    move[j] += constant + (log_shortfall - constant * (column_rate + row_rate)) / (1 + column_rate);
  }
  return move;
}

/// A difference keeps each cluster's total exactly, and a ratio keeps the mass positive. What the
/// ratios add in all is taken from those same columns, since a cluster that is cut off would stride
/// away after any share of it.
void PoolDual::correct(std::span<const double> in_pool, std::span<const double> in_truth) {
  double excess = -std::reduce(wanted_.begin(), wanted_.end());
  std::vector<bool> by_ratio(pool.own_columns());
  for (std::size_t j = 0; j < pool.own_columns(); ++j) {
    if (std::min(in_pool[j], in_truth[j]) < held_mass(least_log_mass)) continue;
    const double by_difference = 1 + (in_pool[j] - in_truth[j]) / wanted_[j];
    by_ratio[j] = by_difference <= 1 / most_change_by_a_difference ||
                  by_difference >= most_change_by_a_difference;
    log_wanted_[j] += std::log(by_ratio[j] ? in_pool[j] / in_truth[j] : by_difference);
  }
  wanted_ = held_masses(log_wanted_);
  if (!problem.balanced()) return;

  double all = std::reduce(wanted_.begin(), wanted_.end());
  double of_ratios = 0;
  for (std::size_t j = 0; j < by_ratio.size(); ++j) of_ratios += by_ratio[j] ? wanted_[j] : 0;
  excess += all;
  pool.comm().merge({excess, all, of_ratios});
  const bool they_suffice = of_ratios > most_change_by_a_difference * std::abs(excess);
  const double change = std::log1p(-excess / (they_suffice ? of_ratios : all));
  for (std::size_t j = 0; j < by_ratio.size(); ++j)
    log_wanted_[j] += by_ratio[j] || !they_suffice ? change : 0;
  wanted_ = held_masses(log_wanted_);
}

}  // namespace cosink
