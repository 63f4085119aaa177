#include "solvers/sparse/conjugate_gradients.hpp"

#include <cmath>
#include <utility>

#include "solvers/sparse/gpu_system.hpp"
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

class CpuSystem final : public LinearSystem {
 public:
  CpuSystem(const Communicator& comm, const Curvature& curvature)
      : comm_(comm), curvature_(curvature) {}

  Norms start(const Terms& terms, std::span<const double> residual) override {
    terms_ = terms;
    residual_.assign(residual.begin(), residual.end());
    solution_.assign(residual.size(), 0);
    const auto norms = precondition();
    search_ = preconditioned_;
    return norms;
  }

  double apply() override {
    image_ = curvature_.times(search_);
    for (std::size_t j = 0; j < image_.size(); ++j)
      image_[j] = terms_.damping * image_[j] + terms_.ground[j] * search_[j];
    return dot(comm_, search_, image_);
  }

  Norms advance(double length) override {
    solution_ = plus(std::move(solution_), length, search_);
    residual_ = plus(std::move(residual_), -length, image_);
    return precondition();
  }

  void turn(double ratio) override { search_ = plus(std::move(preconditioned_), ratio, search_); }
  std::vector<double> solution() override { return solution_; }

 private:
  Norms precondition() {
    preconditioned_ = has_factor() ? factor_->solve(residual_) : residual_;
    Norms norms{};
    for (std::size_t j = 0; j < residual_.size(); ++j) {
      if (!has_factor()) preconditioned_[j] /= terms_.diagonal[j];
      norms.energy += residual_[j] * preconditioned_[j];
      norms.plain += residual_[j] * (residual_[j] / terms_.wanted[j]);
    }
    comm_.merge({norms.energy, norms.plain});
    return norms;
  }

  const Communicator& comm_;
  const Curvature& curvature_;
  Terms terms_{};
  std::vector<double> solution_;
  std::vector<double> residual_;
  std::vector<double> preconditioned_;
  std::vector<double> search_;
  std::vector<double> image_;
};

}  // namespace

std::unique_ptr<LinearSystem> open_system(const PoolDual& dual, const Curvature& curvature) {
  if (auto* on_gpu = dual.on_gpu()) return open_gpu_system(*on_gpu);
  return std::make_unique<CpuSystem>(dual.pool.comm(), curvature);
}

bool conjugate_gradients(LinearSystem& system, const LinearSystem::Terms& terms,
                         std::span<const double> residual) {
  auto norms = system.start(terms, residual);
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
