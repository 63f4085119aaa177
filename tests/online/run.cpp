#include "online/run.hpp"

#include <cmath>

#include "geometry/cost.hpp"

namespace cosink::test {

double potential_at(const Atoms& other, std::span<const double> point, double eps, Cost cost) {
  double sum = 0;
  for (std::size_t j = 0; j < other.weights.size(); ++j) {
    sum += other.weights[j] *
           std::exp((other.potential[j] - cost_between(cost, point, other.points[j])) / eps);
  }
  return -eps * std::log(sum);
}

Options options_for(const std::string& variant) {
  Options options{.eps = 1.0, .method = variant == "online" ? Method::online : Method::compressed};
  if (variant == "gauss") options.compress = Compression::gauss;
  if (variant == "nnls" || variant == "caratheodory") options.compress = Compression::fourier;
  if (variant == "caratheodory") options.fit = Fit::caratheodory;
  options.compute.precision = Precision::float64;
  return options;
}

}  // namespace cosink::test
