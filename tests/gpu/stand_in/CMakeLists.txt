# The CUDA back end's host side, on stand-ins for the runtime and NCCL and with emulated kernels.
# It needs no toolkit. Its definitions come first, so the linker takes none from cosink_cuda.
set(cuda ${PROJECT_SOURCE_DIR}/src/softmin/cuda)
cosink_tests(gpu_stand_in USES cosink_run RANKS 4)
target_include_directories(test_gpu_stand_in PRIVATE include)
set(host_side ${cuda}/card.cpp ${cuda}/cuda_queue.cpp ${cuda}/links.cpp)
target_sources(test_gpu_stand_in PRIVATE ${host_side} ${cuda}/nccl_communicator.cpp
  ${cuda}/nccl_link.cpp)

# What Kokkos's CUDA build asks before it starts.
add_executable(test_kokkos_probe kokkos/probe_test.cpp memory.cpp runtime.cpp ${cuda}/../kokkos/probe.cpp)
target_include_directories(test_kokkos_probe PRIVATE include ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_kokkos_probe PRIVATE cosink_settings GTest::gtest_main)
add_test(NAME kokkos_probe COMMAND test_kokkos_probe)

# The kernels once more under ThreadSanitizer, which cannot be combined with another sanitizer.
string(TOUPPER "${CMAKE_BUILD_TYPE}" type)
if("${CMAKE_CXX_FLAGS} ${CMAKE_CXX_FLAGS_${type}}" MATCHES "-fsanitize")
  return()
endif()
add_executable(test_gpu_races kernel_test.cpp launch.cpp memory.cpp runtime.cpp
  ${host_side} ${cuda}/no_nccl.cpp)
target_include_directories(test_gpu_races PRIVATE include)
target_compile_options(test_gpu_races PRIVATE -O1 -g1 -fsanitize=thread)
target_link_options(test_gpu_races PRIVATE -fsanitize=thread)
target_link_libraries(test_gpu_races PRIVATE cosink_test_support cosink_solvers)
add_test(NAME gpu_races COMMAND test_gpu_races)
# The OpenMP runtime is not instrumented, so the reference runs on one thread.
set_tests_properties(gpu_races PROPERTIES ENVIRONMENT "OMP_NUM_THREADS=1;TSAN_OPTIONS=halt_on_error=1")
