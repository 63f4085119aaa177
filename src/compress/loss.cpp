#include "compress/loss.hpp"

#include <cmath>
#include <numeric>

namespace cosink {
namespace {

/// A roughness grows at most as the radius's fifth power, so this rounds it by under a quarter.
constexpr double bands_per_octave = 8;
constexpr std::size_t table_width = 3;

double radius_of(int band) { return std::exp2(band / bands_per_octave); }

}  // namespace

double norm_of(std::span<const double> weights, double sum) {
  if (!std::isnormal(sum)) return sum;
  const auto square = [scale = 1 / sum](double weight) {
    return scale * weight * (scale * weight);
  };
  return sum *
         std::sqrt(std::transform_reduce(weights.begin(), weights.end(), 0.0, std::plus(), square));
}

void Loss::add(double radius, Reweighting cell) {
  if (!std::isnormal(radius)) return;
  add_to_band(static_cast<int>(std::lround(bands_per_octave * std::log2(radius))), cell);
}

void Loss::add(const Loss& other) {
  for (const auto& [band, cells] : other.bands_) add_to_band(band, cells);
}

void Loss::add_to_band(int band, Reweighting cells) {
  auto& sum = bands_[band];
  sum = {sum.mass + cells.mass, std::hypot(sum.noise, cells.noise)};
}

double Loss::noise(const Roughness& roughness) const {
  double sum = 0;
  for (const auto& [band, cells] : bands_)
    sum = std::hypot(sum, cells.noise * roughness(radius_of(band)));
  return sum;
}

double Loss::worst(const Roughness& roughness) const {
  double sum = 0;
  for (const auto& [band, cells] : bands_) sum += cells.mass * roughness(radius_of(band));
  return sum;
}

std::vector<double> Loss::table() const {
  std::vector<double> table;
  for (const auto& [band, cells] : bands_)
    table.insert(table.end(), {static_cast<double>(band), cells.mass, cells.noise});
  return table;
}

Loss Loss::from_table(const std::vector<double>& table, double mass) {
  Loss loss;
  for (std::size_t row = 0; row < table.size(); row += table_width)
    loss.add_to_band(static_cast<int>(table[row]), {table[row + 1] / mass, table[row + 2] / mass});
  return loss;
}

Loss Loss::in_all(const Communicator& comm, double mass) const {
  return from_table(comm.gather_all(table()), mass);
}

void Loss::archive(Archive& archive, const std::string& name) {
  auto rows = table();
  archive.sharded(name, rows, table_width);
  *this = from_table(rows, 1);
}

}  // namespace cosink
