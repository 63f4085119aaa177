#include "solvers/endless/fresh_check.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "solvers/statistics.hpp"

namespace cosink {
namespace {

/// Student's t for 98%, with the 6 degrees of freedom that seven contrasts leave.
constexpr double deviations_to_be_sure = 2.6;

}  // namespace

double sum_along_signs(std::span<const double> shortfall, std::span<const double> guess) {
  double sum = 0;
  for (std::size_t j = 0; j < shortfall.size(); ++j)
    sum += guess[j] < 0 ? -shortfall[j] : guess[j] > 0 ? shortfall[j] : 0;
  return sum;
}

void FreshCheck::add(std::span<const Arrivals::Tally> tallies, Index draws) {
  const auto weight = static_cast<double>(draws);
  shortfalls_.resize(folds * tallies.front().shortfall.size());
  auto sum = shortfalls_.begin();
  for (const auto& tally : tallies) {
    for (const double shortfall : tally.shortfall) *sum++ += weight * shortfall;
    worth_ += weight * tally.worth;
    squared_worth_ += weight * tally.squared_worth;
    draws_ += draws;
  }
}

std::vector<double> FreshCheck::contrast(unsigned pattern) const {
  const auto atoms = shortfalls_.size() / folds;
  std::vector<double> mean(atoms);
  for (unsigned fold = 0; fold < folds; ++fold) {
    const double sign = std::popcount(fold & pattern) % 2 == 0 ? 1 : -1;
    mean = plus(std::move(mean), sign / static_cast<double>(draws_),
                std::span(shortfalls_).subspan(fold * atoms, atoms));
  }
  return mean;
}

FreshCheck::Finding FreshCheck::finding(std::span<const double> suspected) const {
  std::vector<double> noises;
  for (unsigned pattern = 1; pattern < folds; ++pattern)
    noises.push_back(std::pow(sum_of_magnitudes({}, contrast(pattern)), 2));
  const auto count = static_cast<double>(noises.size());
  const auto [means, variance] =
      mean_and_variance({}, {noises, 1}, std::vector(noises.size(), 1.0));
  const double noise = means[0];

  const auto shortfall = contrast(0);
  const double along = sum_along_signs(shortfall, suspected);
  const double squared = std::max(std::pow(sum_of_magnitudes({}, shortfall), 2) - noise,
                                  std::pow(std::max(along, 0.0), 2));
  // The noise's own square varies, in the mean of the folds and in the contrasts, and so does its
  // product with the error.
  const double margin =
      deviations_to_be_sure * std::sqrt(variance * count / (count - 1) *
                                        (1 + 1 / count + (noise > 0 ? 2 * squared / noise : 0)));
  return {std::sqrt(squared), std::sqrt(squared + margin)};
}

double FreshCheck::standard_error_of_worth() const {
  const auto count = static_cast<double>(draws_);
  return std::sqrt(std::max(squared_worth_ / count - worth() * worth(), 0.0) / count);
}

void FreshCheck::archive(Archive& archive, const std::string& name) {
  archive.shared(name + "/shortfalls", shortfalls_);
  archive.scalars(name + "/sums", draws_, worth_, squared_worth_);
}

}  // namespace cosink
