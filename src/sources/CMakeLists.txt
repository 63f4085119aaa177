find_package(ZLIB REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
cosink_layer(sources
  FOLDERS . bytes columns files formats formats/hdf5 formats/npy formats/table memory sampling
  USES cosink_parallel cosink_hdf5 ZLIB::ZLIB)
target_include_directories(cosink_sources SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE_DIR})
