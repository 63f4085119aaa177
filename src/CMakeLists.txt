# It stands on top, but comes first: it takes long to compile, and would be left on one core.
if(COSINK_PROGRAM)
  add_subdirectory(cli)
endif()
# From the bottom up: each layer uses only those before it.
foreach(layer core geometry softmin parallel hdf5 sources compress solvers plan storage run)
  add_subdirectory(${layer})
endforeach()
