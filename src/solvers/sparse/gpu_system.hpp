#pragma once

#include "solvers/sparse/conjugate_gradients.hpp"

namespace cosink {

/// Collective. The system of the curvature that `pool` holds, which must outlive it.
std::unique_ptr<LinearSystem> open_gpu_system(GpuPool& pool);

}  // namespace cosink
