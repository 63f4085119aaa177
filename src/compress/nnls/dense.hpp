/// The dense kernels of the moment fits. A matrix is a `Points` with one vector a row. Unlike a
/// threaded BLAS, these give the same bits for any thread count and start no threads of their own.
#pragma once

#include <span>

#include "compress/nnls/vectors.hpp"
#include "cosink/points.hpp"

namespace cosink {

/// Row j holds the product of vectors[j] with each vector of the basis.
Points inner_products(PointsView vectors, PointsView basis);
/// vectors[j] ← vectors[j] − Σ_i coefficients[j][i] · basis[i]
void subtract_combinations(Points& vectors, PointsView coefficients, PointsView basis);
/// Σ_i weights[i] · vectors[i]
std::vector<double> combination(std::span<const double> weights, PointsView vectors);

/// Applies the rotations in order, to a strip of the vectors at a time so that it stays in cache.
void rotate_all(std::span<const Rotation> rotations, Points& vectors);

}  // namespace cosink
