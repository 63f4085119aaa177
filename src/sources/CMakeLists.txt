find_package(ZLIB REQUIRED)
find_path(FAST_FLOAT_INCLUDE_DIR fast_float/fast_float.h REQUIRED)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h REQUIRED)
find_library(UTF8PROC_LIBRARY utf8proc REQUIRED)
cosink_layer(sources
  FOLDERS . bytes columns files memory sampling formats formats/anndata formats/fcs formats/hdf5
    formats/lammps formats/mesh formats/npy formats/table
  USES cosink_parallel cosink_hdf5 ZLIB::ZLIB ${UTF8PROC_LIBRARY})
target_include_directories(cosink_sources SYSTEM PRIVATE
  ${FAST_FLOAT_INCLUDE_DIR} ${UTF8PROC_INCLUDE_DIR})
