#include "solvers/multilevel/bracket.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "compress/local/monomials.hpp"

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

}  // namespace

double Bracket::width() const { return std::abs(source_shift) + std::abs(target_shift); }

double Brackets::believed_width() const {
  if (size() < 2) return unknown;
  const auto& last = list_.back();
  const auto& previous = list_[size() - 2];
  return std::max(last.width(),
                  previous.width() * std::pow(previous.atoms / last.atoms, fastest_decay));
}

double Brackets::value() const {
  const auto& last = list_.back();
  return last.value + lean * (last.source_shift + last.target_shift);
}

double Brackets::error() const { return error_share * believed_width(); }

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

double Brackets::summary_error(double atoms, double points, std::size_t dimension) const {
  if (size() < 2) return unknown;
  const auto& last = list_.back();
  const auto& previous = list_[size() - 2];
  // The model: the error between m and n atoms is proportional to m^−decay − n^−decay. The decay is
  // fitted to the last two widths, and is at most that of the noise in a smooth integral.
  const auto order = Monomials::choose(dimension, static_cast<std::size_t>(atoms)).degree + 1;
  double decay = std::min(1.0, 0.4 + order / static_cast<double>(dimension));
  const auto between = [&](double m, double n) {
    return std::pow(m, -decay) - std::pow(n, -decay);
  };
  while (decay > 0.06 && between(previous.atoms, atoms) * last.width() >
                             between(last.atoms, atoms) * previous.width()) {
    decay -= 0.05;
  }
  // More than the width, since this is an extrapolation, to a summary compressed more than once.
  return 1.4 * believed_width() * between(atoms, std::max(points, 2 * atoms)) /
         between(last.atoms, atoms);
}

void Brackets::archive(Archive& archive, const std::string& name) {
  std::vector<double> table;
  for (const auto& b : list_)
    table.insert(table.end(), {b.atoms, b.value, b.source_shift, b.target_shift});
  archive.shared(name, table);
  list_.clear();
  for (std::size_t i = 0; i + 3 < table.size(); i += 4)
    add({table[i], table[i + 1], table[i + 2], table[i + 3]});
}

}  // namespace cosink
