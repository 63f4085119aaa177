# Sets the option COSINK_KOKKOS, and finds Kokkos if it is on. By default it is on only for a Kokkos
# that leaves the rest of the build as it is.
include(CheckCXXSourceCompiles)

set(usable OFF)
if(COSINK_KOKKOS)
  find_package(Kokkos REQUIRED)
  set(usable ON)
elseif(NOT DEFINED COSINK_KOKKOS)
  # Merely finding a CUDA build would otherwise wrap every call of the compiler.
  set(Kokkos_LAUNCH_COMPILER OFF)
  find_package(Kokkos QUIET)
  set(usable ${Kokkos_FOUND})
  if(usable AND "CUDA" IN_LIST Kokkos_DEVICES)
    message(STATUS "Leaving Kokkos out: with its CUDA build, cosink would need libcuda to start. "
      "-DCOSINK_KOKKOS=ON takes it even so.")
    set(usable OFF)
  endif()
endif()

if(usable AND Kokkos_DEVICES MATCHES "HIP|SYCL")
  set(CMAKE_REQUIRED_LIBRARIES Kokkos::kokkos)
  unset(COSINK_COMPILES_KOKKOS CACHE)
  check_cxx_source_compiles("#include <Kokkos_Core.hpp>\nint main() {}" COSINK_COMPILES_KOKKOS)
  unset(CMAKE_REQUIRED_LIBRARIES)
  if(NOT COSINK_COMPILES_KOKKOS)
    string(CONCAT why "${CMAKE_CXX_COMPILER} cannot compile this Kokkos (${Kokkos_DEVICES}). "
      "Configure a new folder with -DCMAKE_CXX_COMPILER=${Kokkos_CXX_COMPILER} to use it.")
    if(COSINK_KOKKOS)
      message(FATAL_ERROR "${why}")
    endif()
    message(STATUS "Leaving Kokkos out: ${why}")
    set(usable OFF)
  endif()
endif()
option(COSINK_KOKKOS "Build the Kokkos back end; on where a Kokkos that suits is found" ${usable})
