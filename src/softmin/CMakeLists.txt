find_package(hwy REQUIRED)

add_subdirectory(cuda)
add_subdirectory(kokkos)

cosink_layer(softmin FOLDERS . reference cpu gpu USES cosink_geometry hwy::hwy)
# Highway includes this file again for each instruction set, which takes long.
set_source_files_properties(cpu/kernels.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_link_libraries(cosink_softmin PRIVATE cosink_cuda cosink_kokkos)
if(COSINK_STATIC_RUNTIME)
  target_compile_definitions(cosink_softmin PRIVATE COSINK_STATIC_RUNTIME)
endif()
