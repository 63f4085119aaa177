#include "solvers/dense/quasi_newton.hpp"

#include <cmath>

#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// The usual choice; each move costs two vectors of memory.
constexpr std::size_t remembered_moves = 10;

}  // namespace

void QuasiNewton::remember(const Communicator& comm, std::vector<double> move,
                           std::vector<double> drop) {
  const double curvature = dot(comm, move, drop);
  if (curvature < 0 || !std::isnormal(curvature)) return;
  if (moves_.size() == remembered_moves) {
    moves_.erase(moves_.begin());
    drops_.erase(drops_.begin());
    curvatures_.erase(curvatures_.begin());
  }
  moves_.push_back(std::move(move));
  drops_.push_back(std::move(drop));
  curvatures_.push_back(curvature);
}

std::vector<double> QuasiNewton::step(const Communicator& comm, std::vector<double> gradient,
                                      std::span<const double> scaling) const {
  auto step = std::move(gradient);
  std::vector<double> along(moves_.size());
  for (auto i = moves_.size(); i-- > 0;) {
    along[i] = dot(comm, moves_[i], step) / curvatures_[i];
    step = plus(std::move(step), -along[i], drops_[i]);
  }
  for (std::size_t j = 0; j < step.size(); ++j) step[j] *= scaling[j];
  for (std::size_t i = 0; i < moves_.size(); ++i) {
    const double factor = along[i] - dot(comm, drops_[i], step) / curvatures_[i];
    step = plus(std::move(step), factor, moves_[i]);
  }
  return step;
}

void QuasiNewton::archive(Archive& archive, const std::string& name) {
  archive.shared(name + "/curvatures", curvatures_);
  moves_.resize(curvatures_.size());
  drops_.resize(curvatures_.size());
  for (std::size_t i = 0; i < curvatures_.size(); ++i) {
    archive.sharded(name + "/move" + std::to_string(i), moves_[i], 1);
    archive.sharded(name + "/drop" + std::to_string(i), drops_[i], 1);
  }
}

}  // namespace cosink
