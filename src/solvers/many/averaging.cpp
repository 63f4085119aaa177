#include "solvers/many/averaging.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "compress/local.hpp"
#include "core/random.hpp"
#include "geometry/cost.hpp"
#include "geometry/kd_tree.hpp"
#include "geometry/units.hpp"
#include "solvers/divergence/comparison.hpp"
#include "solvers/estimation.hpp"
#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// An input that is finer than this tells the points nothing more.
constexpr Index atoms_for_a_point = 4;
constexpr Index least_atoms_of_an_input = 2048;
constexpr double plan_tol_of_a_step = 2e-3;
/// Of tol × the points' variance: the mean squared move at which they have settled. By default
/// that is a move of 0.3% of their spread.
constexpr double settled_move = 0.01;
constexpr int most_moves = 200;
/// In the mean, within the blur. Between Gaussians in 2 to 10 dimensions, fewer left the variance
/// too small, and more let the blur distort it.
constexpr double neighbours_wanted = 15;
constexpr double step_of_eps = 1.2;
constexpr double most_rise_of_eps = 1024;
constexpr double most_rise_untold = 4;
/// Of the blur, or of the inputs' spread if that is less. Equal points would never part.
constexpr double first_jitter = 0.1;

/// At even steps of mass, along a curve that keeps neighbours together.
Measure evenly_drawn(const Measure& atoms, Index count, double jitter, std::uint64_t seed) {
  auto drawn = Measure::of_dimension(atoms.dimension());
  const auto order = KdTree(atoms.points, 1).order();
  const double weight = 1 / static_cast<double>(count);
  double due = weight / 2;
  for (std::size_t place = 0; std::ssize(drawn.weights) < count; due += weight) {
    for (; place + 1 < order.size() && due > atoms.weights[order[place]]; ++place)
      due -= atoms.weights[order[place]];
    Random random(seed, Purpose::samples, drawn.size());
    drawn.push_back(atoms.points[order[place]], weight, std::ssize(drawn.weights));
    for (auto& x : drawn.points[drawn.size() - 1]) x += jitter * random.normal();
  }
  return drawn;
}

/// Back into the box, or onto the sphere of the cosine cost.
void bring_back(Points& points, const Options& options) {
  Units({.cost = options.cost}, points.dimension).apply_scale(points);
  Units(options, points.dimension).wrap(points);
}

}  // namespace

Averaging::Averaging(Streams streams, Index points, std::vector<double> shares,
                     const Options& options, Runtime& runtime)
    : Collection(
          streams,
          options.atoms.value_or(std::max({least_atoms_of_an_input, atoms_for_a_point * points,
                                           4 * static_cast<Index>(streams.front()->dimension())})),
          options, runtime),
      count_(points),
      shares_(std::move(shares)),
      points_(Measure::of_dimension(streams.front()->dimension())),
      starts_(shares_.size() + 1) {}

bool Averaging::done() const { return converged() || steps_ >= most_moves; }

Points Averaging::points() const {
  return {points_.dimension(), runtime().comm.gather_all(points_.points.coordinates)};
}

void Averaging::begin() {
  const auto& comm = runtime().comm;
  const auto& heaviest = *digests()[std::ranges::max_element(shares_) - shares_.begin()].atoms;
  double widest = 0;
  for (const auto& digest : digests())
    widest = std::max(widest,
                      mean_and_variance({}, digest.atoms->points, digest.atoms->weights).variance);
  const double jitter =
      first_jitter * std::sqrt(std::min(eps(), widest) / static_cast<double>(heaviest.dimension()));
  auto first = own_share(evenly_drawn(heaviest, count_, jitter, options().seed), comm);
  bring_back(first.points, options());
  const double serving = eps_for_the_spacing(first.points);
  points_ = std::move(first);
  if (!options().eps && !options().relative_eps) {
    raise_eps(serving);
  } else if (serving > most_rise_untold * eps()) {
    runtime().notice(fmt::format(
        "at eps {:.3g} so few points have hardly a neighbour within the blur, and will be less "
        "spread out than the inputs: try --eps {:.2g}, or more --points",
        eps(), serving));
  }
}

/// A point that stands alone for its part of the inputs sits at that part's mean, which loses its
/// variance. With neighbours in the blur, the divergence pushes them apart again.
double Averaging::eps_for_the_spacing(PointsView points) const {
  const auto& comm = runtime().comm;
  ShardedSoftmin softmin(runtime(), points, metric_of(options(), points_.dimension()));
  const std::vector<double> heights(points.size());
  const auto count = static_cast<double>(count_);
  double blur = eps();
  for (; blur < most_rise_of_eps * eps(); blur *= step_of_eps) {
    double neighbours = 0;
    for (const double each : softmin(heights, points, {blur, plan_tol_of_a_step * blur}))
      neighbours += std::exp(-each / blur);
    if (comm.sum(neighbours) / count >= std::min(neighbours_wanted, count / 4)) break;
  }
  return blur;
}

Points Averaging::gradient_from(const Digest& source, const Digest& own,
                                std::vector<double>& start) const {
  const auto& comm = runtime().comm;
  const auto& atoms = *source.atoms;
  const auto problem = problem_of(options(), atoms.dimension(), eps());
  const Scales scales(comm, atoms, *own.atoms, problem);
  Task task{problem, tolerance_for(scales, {.tol = options().tol, .plan_tol = plan_tol_of_a_step},
                                   eps(), {})};
  if (comm.any(!start.empty())) {
    task.hint = std::make_shared<Hint>(
        Hint{{atoms.points, atoms.weights, start}, eps(), std::max(source.size, own.size)});
  }
  Multilevel solve(runtime(), {source, own, options().seed}, task);
  while (!solve.done()) solve.advance();
  start = solve.iterate().at_source;
  return ShardedSoftmin(runtime(), atoms.points, problem.cost)
      .mean(heights_of(start, logarithms(atoms.weights), eps()), own.atoms->points.view(),
            {eps(), plan_tol_of_a_step * eps()}, {Integrand::Kind::cost_gradient});
}

Progress Averaging::work() {
  const auto& comm = runtime().comm;
  if (comm.count(points_.size()) == 0) {
    begin();
    return {.phase = "averaging", .atoms = count_};
  }
  for (auto k = inputs_.size(); k < digests().size(); ++k)
    inputs_.push_back(digest_of_atoms(own_share(*digests()[k].atoms, comm), comm));
  const auto own = digest_of_atoms(points_, comm);
  auto starts = starts_;
  auto gradient = plus(std::vector<double>(points_.points.coordinates.size()), -1,
                       gradient_from(own, own, starts.back()).coordinates);
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    if (shares_[k] > 0)
      gradient = plus(gradient, shares_[k], gradient_from(inputs_[k], own, starts[k]).coordinates);
  }
  // Half the gradient of a squared distance is the way to the partner.
  Points moved{points_.dimension(), plus(points_.points.coordinates, -0.5, gradient)};
  bring_back(moved, options());
  const auto problem = problem_of(options(), points_.dimension(), eps());
  double squared_move = 0;
  for (std::size_t i = 0; i < moved.size(); ++i)
    squared_move += cost_between(problem.cost, moved[i], points_.points[i]);
  squared_move = comm.sum(squared_move) / static_cast<double>(count_);

  points_.points = std::move(moved);
  const double variance = Scales(comm, points_, points_, problem).spread / 2;
  settled_ = squared_move <= settled_move * options().tol * std::max(variance, eps());
  starts_ = squared_move < eps() ? std::move(starts) : decltype(starts)(starts.size());
  ++steps_;
  return {.phase = "averaging", .atoms = count_, .change = std::sqrt(squared_move)};
}

void Averaging::archive_work(Archive& archive) {
  archive.scalars("averaging/state", steps_, settled_);
  archive.measure("averaging/points", points_);
  for (std::size_t k = 0; k < starts_.size(); ++k)
    archive.sharded("averaging/start" + std::to_string(k), starts_[k], 1);
}

}  // namespace cosink
