cosink_tests(gpu USES cosink_run RANKS 2)

# A back end that has no device is reported as skipped, and not as passed.
set_property(TEST gpu APPEND PROPERTY ENVIRONMENT GTEST_FILTER=-Gpu/*)
foreach(backend cuda kokkos)
  add_test(NAME gpu_${backend} COMMAND test_gpu --gtest_filter=Gpu/*/${backend})
  set_tests_properties(gpu_${backend} PROPERTIES LABELS unit
    ENVIRONMENT "${COSINK_TEST_ENVIRONMENT}" SKIP_REGULAR_EXPRESSION "has no device to run on")
endforeach()

if(COSINK_CUDA AND NCCL_INCLUDE_DIR AND NCCL_LIBRARY)
  add_subdirectory(nccl)
endif()
if(COSINK_MPI)
  add_subdirectory(stand_in)
endif()
