cosink_layer(compress FOLDERS . local gauss fourier nnls shared_cells sieve USES cosink_parallel)
set_source_files_properties(nnls/vectors.cpp PROPERTIES
  COMPILE_OPTIONS -ffp-contract=off SKIP_UNITY_BUILD_INCLUSION ON)
