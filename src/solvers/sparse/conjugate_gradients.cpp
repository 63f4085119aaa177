#include "solvers/sparse/conjugate_gradients.hpp"

#include <cmath>
#include <utility>

#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Conjugate gradients stop at this share of the first residual, in the preconditioner's norm.
/// Solving more exactly saves fewer Newton steps than it costs.
constexpr double forcing = 0.1;
/// And at this share in the plain norm, since a cut that the factor has missed swamps its norm.
constexpr double plain_forcing = 0.3;
/// Beyond so many steps with the diagonal, a factor is cheaper.
constexpr int most_diagonal_steps = 50;
constexpr int most_factor_steps = 40;
/// A factor serves the next Newton step too, unless it took more steps than this.
constexpr int steps_that_outdate_a_factor = 10;

}  // namespace

LinearSystem::LinearSystem(const Communicator& comm, const Curvature& curvature, double damping,
                           std::span<const double> ground, std::span<const double> diagonal,
                           std::span<const double> wanted, const Dissection* factor)
    : comm_(comm),
      curvature_(curvature),
      damping_(damping),
      ground_(ground),
      diagonal_(diagonal),
      wanted_(wanted),
      factor_(factor) {}

LinearSystem::Norms LinearSystem::precondition() {
  preconditioned_ = has_factor() ? factor_->solve(residual_) : residual_;
  Norms norms{};
  for (std::size_t j = 0; j < residual_.size(); ++j) {
    if (!has_factor()) preconditioned_[j] /= diagonal_[j];
    norms.energy += residual_[j] * preconditioned_[j];
    norms.plain += residual_[j] * (residual_[j] / wanted_[j]);
  }
  comm_.merge({norms.energy, norms.plain});
  return norms;
}

LinearSystem::Norms LinearSystem::start(std::span<const double> residual) {
  residual_.assign(residual.begin(), residual.end());
  solution_.assign(residual.size(), 0);
  const auto norms = precondition();
  search_ = preconditioned_;
  return norms;
}

double LinearSystem::apply() {
  image_ = curvature_.times(search_);
  for (std::size_t j = 0; j < image_.size(); ++j)
    image_[j] = damping_ * image_[j] + ground_[j] * search_[j];
  return dot(comm_, search_, image_);
}

LinearSystem::Norms LinearSystem::advance(double length) {
  solution_ = plus(std::move(solution_), length, search_);
  residual_ = plus(std::move(residual_), -length, image_);
  return precondition();
}

void LinearSystem::turn(double ratio) {
  search_ = plus(std::move(preconditioned_), ratio, search_);
}

bool conjugate_gradients(LinearSystem& system, std::span<const double> residual) {
  auto norms = system.start(residual);
  const LinearSystem::Norms enough{forcing * forcing * norms.energy,
                                   plain_forcing * plain_forcing * norms.plain};
  const int most_steps = system.has_factor() ? most_factor_steps : most_diagonal_steps;
  int steps = 0;
  for (; steps < most_steps && (norms.energy > enough.energy || norms.plain > enough.plain);
       ++steps) {
    const double length = norms.energy / system.apply();
    if (!(length > 0 && std::isfinite(length))) break;
    const auto next = system.advance(length);
    system.turn(next.energy / norms.energy);
    norms = next;
  }
  return system.has_factor() ? steps <= steps_that_outdate_a_factor : steps < most_steps;
}

}  // namespace cosink
