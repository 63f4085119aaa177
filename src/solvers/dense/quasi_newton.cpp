#include "solvers/dense/quasi_newton.hpp"

#include <algorithm>
#include <array>

#include "compress/nnls/vectors.hpp"

namespace cosink {
namespace {

/// The usual choice; each move costs two vectors of memory.
constexpr std::size_t remembered_moves = 10;
/// All vectors' stretches of this length fit the first-level cache together.
constexpr std::size_t stretch = 160;

/// With the drops and then the gradient as v: move i · v_j is at `at(i, j)`, and drop i · scaling ·
/// v_j just after it, for i ≤ j.
std::size_t at(std::size_t i, std::size_t j) { return j * (j + 1) + 2 * i; }

}  // namespace

void QuasiNewton::remember(std::vector<double> move, std::vector<double> drop) {
  if (pairs_.size() == remembered_moves) pairs_.erase(pairs_.begin());
  pairs_.push_back(std::make_shared<Pair>(Pair{std::move(move), std::move(drop)}));
}

std::vector<double> QuasiNewton::products(std::span<const double> gradient,
                                          std::span<const double> scaling) const {
  const auto count = pairs_.size();
  std::vector<double> products(at(count, count));
  std::array<double, stretch> scaled{};
  for (std::size_t first = 0; first < gradient.size(); first += stretch) {
    const auto length = std::min(stretch, gradient.size() - first);
    const auto part = [&](std::span<const double> whole) { return whole.subspan(first, length); };
    for (std::size_t j = 0; j <= count; ++j) {
      const auto v = j < count ? part(pairs_[j]->drop) : part(gradient);
      for (std::size_t k = 0; k < length; ++k) scaled[k] = scaling[first + k] * v[k];
      for (std::size_t i = 0; i < std::min(j + 1, count); ++i) {
        products[at(i, j)] += dot(part(pairs_[i]->move), v);
        products[at(i, j) + 1] += dot(part(pairs_[i]->drop), scaled);
      }
    }
  }
  return products;
}

/// The two loops of L-BFGS, on the coefficients of the moves and drops.
std::vector<double> QuasiNewton::step(std::span<const double> gradient,
                                      std::span<const double> scaling,
                                      std::span<const double> products) const {
  const auto count = pairs_.size();
  std::vector<double> of_drops(count);
  for (auto i = count; i-- > 0;) {
    double along = products[at(i, count)];
    for (auto j = i + 1; j < count; ++j) along -= of_drops[j] * products[at(i, j)];
    of_drops[i] = along / products[at(i, i)];
  }
  std::vector<double> of_moves(count);
  for (std::size_t i = 0; i < count; ++i) {
    double along = products[at(i, count) + 1];
    for (std::size_t j = 0; j < count; ++j)
      along -= of_drops[j] * products[at(std::min(i, j), std::max(i, j)) + 1];
    for (std::size_t j = 0; j < i; ++j) along += of_moves[j] * products[at(j, i)];
    of_moves[i] = of_drops[i] - along / products[at(i, i)];
  }

  std::vector<double> step(gradient.begin(), gradient.end());
  for (std::size_t i = 0; i < count; ++i) add_scaled(step, -of_drops[i], pairs_[i]->drop);
  for (std::size_t k = 0; k < step.size(); ++k) step[k] *= scaling[k];
  for (std::size_t i = 0; i < count; ++i) add_scaled(step, of_moves[i], pairs_[i]->move);
  return step;
}

void QuasiNewton::archive(Archive& archive, const std::string& name) {
  auto count = pairs_.size();
  archive.scalar(name + "/moves", count);
  pairs_.resize(std::min(count, remembered_moves));
  for (std::size_t i = 0; i < pairs_.size(); ++i) {
    auto pair = archive.loading() ? Pair{} : *pairs_[i];
    archive.sharded(name + "/move" + std::to_string(i), pair.move, 1);
    archive.sharded(name + "/drop" + std::to_string(i), pair.drop, 1);
    if (archive.loading()) pairs_[i] = std::make_shared<Pair>(std::move(pair));
  }
}

}  // namespace cosink
