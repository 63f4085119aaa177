/// What the probe reads of a CUDA build of Kokkos.
#pragma once

#define KOKKOS_ENABLE_CUDA
