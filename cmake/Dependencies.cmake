# What several layers use. A library that serves one layer is found in that layer's folder.
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(fmt REQUIRED)

# Either kind will do, as each rank opens files by itself. A parallel one needs its MPI all the same.
find_package(HDF5 REQUIRED COMPONENTS C)
add_library(cosink_hdf5_library INTERFACE)
target_link_libraries(cosink_hdf5_library INTERFACE HDF5::HDF5)

# Debian's shared HDF5 loads thirty libraries for its S3 driver, which takes 10 ms at every start.
# Programs take the archive where there is one; it comes first, so --as-needed drops the rest.
string(REGEX REPLACE "\\.so$" ".a" hdf5_archive "${HDF5_C_LIBRARY_hdf5}")
if(COSINK_STATIC_HDF5 AND hdf5_archive MATCHES "^/usr/lib/.*\\.a$" AND EXISTS ${hdf5_archive})
  set_property(TARGET cosink_hdf5_library PROPERTY INTERFACE_LINK_LIBRARIES
    $<$<STREQUAL:$<TARGET_PROPERTY:TYPE>,EXECUTABLE>:${hdf5_archive}> HDF5::HDF5)
endif()

if(COSINK_MPI OR HDF5_IS_PARALLEL)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI REQUIRED COMPONENTS C CXX)
endif()
if(HDF5_IS_PARALLEL)
  target_link_libraries(cosink_hdf5_library INTERFACE MPI::MPI_CXX)
endif()
