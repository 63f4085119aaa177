#pragma once

#include <gtest/gtest.h>

#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include "cosink/cosink.hpp"

namespace cosink::test {

/// One method with one compression, at a size where every one of its phases runs.
struct Variant {
  std::string name;
  std::size_t dimension = 2;
  Options options;
  double variance_of_first_cluster = 0.3;

  /// Two unequal clusters, so that no compression is exact by luck.
  Mixture input(double centre) const {
    const auto round = [&](double variance) {
      std::vector covariance(dimension, std::vector<double>(dimension));
      for (std::size_t k = 0; k < dimension; ++k) covariance[k][k] = variance;
      return covariance;
    };
    return {{{std::vector(dimension, centre), round(variance_of_first_cluster)},
             {std::vector(dimension, 1 - centre), round(0.3)}},
            {0.3, 0.7}};
  }
  Solution solve(const Options& with, const Context& context = {}) const {
    return cosink::solve(input(0), input(-0.5), with, context);
  }
};

inline std::ostream& operator<<(std::ostream& out, const Variant& variant) {
  return out << variant.name;
}

inline std::vector<Variant> variants() {
  const auto compressed = [](Compression compress, Fit fit, Index atoms, Index samples = 2500) {
    return Options{.eps = 1,
                   .method = Method::compressed,
                   .atoms = atoms,
                   .samples = samples,
                   .compress = compress,
                   .fit = fit};
  };
  return {
      {"corrective", 2, {.eps = 0.5, .atoms = 1000, .samples = 30000}},
      {"divergence", 3, {.tol = 1e-2, .samples = 400, .cost = Cost::euclidean, .divergence = true}},
      {"sinkhorn", 2, {.eps = 0.5, .method = Method::sinkhorn, .samples = 700, .rho = 5}},
      {"sparse", 2, {.eps = 1e-3, .samples = 700, .plan_tol = 1e-5}},
      {"repeats", 2, {.eps = 1e-2, .samples = 400, .plan_tol = 1e-4}, 0},
      {"exact", 2, {.eps = 0, .tol = 1e-6, .samples = 400}},
      {"online", 2, {.eps = 1, .method = Method::online, .samples = 2500}},
      {"local", 2, compressed(Compression::local, Fit::nnls, 200)},
      {"gauss", 1, compressed(Compression::gauss, Fit::nnls, 20)},
      {"nnls", 2, compressed(Compression::fourier, Fit::nnls, 100)},
      {"caratheodory", 2, compressed(Compression::fourier, Fit::caratheodory, 70, 1800)},
  };
}

/// How far two runs on the same points, but on different ranks, may lie apart. The paper's methods
/// have no `error`; what compression changes must stay well below their sampling error.
inline double allowed_difference(const Report& first, const Report& second) {
  if (first.error && second.error) return *first.error + *second.error;
  return 0.25 * first.sampling_error;
}

}  // namespace cosink::test
