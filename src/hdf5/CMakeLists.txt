find_path(LZF_INCLUDE_DIR lzf.h PATH_SUFFIXES liblzf REQUIRED)
find_library(LZF_LIBRARY lzf REQUIRED)
cosink_layer(hdf5 USES cosink_hdf5_library ${LZF_LIBRARY})
target_include_directories(cosink_hdf5 SYSTEM PRIVATE ${LZF_INCLUDE_DIR})
