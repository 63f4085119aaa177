cosink_tests(gpu USES cosink_run RANKS 2)

if(COSINK_CUDA AND NCCL_INCLUDE_DIR AND NCCL_LIBRARY)
  add_subdirectory(nccl)
endif()
if(COSINK_MPI)
  add_subdirectory(stand_in)
endif()
