find_package(hwy REQUIRED)

# The environment variable COSINK_CPU_ONLY turns off the defaults of both GPU back ends.
if("$ENV{COSINK_CPU_ONLY}")
  set(COSINK_FIND_GPU OFF)
else()
  set(COSINK_FIND_GPU ON)
endif()
add_subdirectory(cuda)
add_subdirectory(kokkos)

cosink_layer(softmin FOLDERS . reference cpu gpu USES cosink_geometry hwy::hwy)
target_link_libraries(cosink_softmin PRIVATE cosink_cuda cosink_kokkos)
