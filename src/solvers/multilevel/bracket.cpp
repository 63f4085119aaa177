#include "solvers/multilevel/bracket.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace cosink {
namespace {

constexpr double unknown = std::numeric_limits<double>::infinity();

/// A bracket can be narrow by chance, so none is believed to narrow faster than atoms^−this.
constexpr double fastest_decay = 1.5;

/// To second order the truth is the midpoint. The coarse end also holds the level's own noise,
/// which the finer end has not, so the guess leans that way.
constexpr double lean = 0.65;

/// Of the width; covers the true error in over 95% of the accuracy test's problems.
constexpr double error_share = 0.45;

/// A shift of pure noise leaves 1 − lean of it in the guess, and the finer level's own, which is
/// about half as large. This is nearly two standard deviations of their sum.
constexpr double spread_share = 1;

}  // namespace

double Bracket::width() const { return std::abs(sides[0].shift) + std::abs(sides[1].shift); }

double Brackets::believed_width() const {
  if (size() < 2) return unknown;
  const auto& last = list_.back();
  const auto& previous = list_[size() - 2];
  return std::max(last.width(),
                  previous.width() * std::pow(previous.atoms / last.atoms, fastest_decay));
}

double Brackets::value() const {
  const auto& last = list_.back();
  return last.value + lean * (last.sides[0].shift + last.sides[1].shift);
}

double Brackets::error() const {
  if (size() < 2) return unknown;
  const auto& sides = list_.back().sides;
  return std::hypot(error_share * believed_width(), spread_share * sides[0].spread,
                    spread_share * sides[1].spread);
}

double Brackets::least_error_at(double atoms) const {
  if (list_.empty()) return 0;
  return error_share * list_.back().width() * std::pow(list_.back().atoms / atoms, fastest_decay);
}

double Brackets::atoms_for(double goal) const {
  if (size() < 2) return unknown;
  const auto& last = list_.back();
  const auto& previous = list_[size() - 2];
  const double decay =
      std::log(previous.width() / last.width()) / std::log(last.atoms / previous.atoms);
  // The decay steepens as atoms come closer than √eps, so a slow start is not taken at its word.
  return last.atoms * std::pow(error() / goal, 1 / (decay > 0.9 ? std::min(decay, 1.2) : 0.9));
}

void Brackets::archive(Archive& archive, const std::string& name) {
  auto count = size();
  archive.scalar(name + "/count", count);
  list_.resize(count);
  for (std::size_t k = 0; k < count; ++k) {
    auto& b = list_[k];
    auto& [x, y] = b.sides;
    archive.scalars(name + "/" + std::to_string(k), b.atoms, b.value, b.unseen, x.shift, x.spread,
                    x.grain, x.finer_grain, y.shift, y.spread, y.grain, y.finer_grain);
  }
}

}  // namespace cosink
