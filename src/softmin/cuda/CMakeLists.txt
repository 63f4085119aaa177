set(found OFF)
if(NOT DEFINED COSINK_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
  if(CMAKE_CUDA_COMPILER)
    set(found ON)
  endif()
endif()
option(COSINK_CUDA "Build the CUDA back end; on where nvcc is found" ${found})
if(NOT COSINK_CUDA)
  add_library(cosink_cuda STATIC no_cuda.cpp)
  target_link_libraries(cosink_cuda PUBLIC cosink_settings)
  return()
endif()

if(DEFINED CMAKE_CUDA_ARCHITECTURES OR DEFINED ENV{CUDAARCHS})
  enable_language(CUDA)
else()
  set(CMAKE_CUDA_ARCHITECTURES "75-real;80-real;90" CACHE STRING
    "Code for these GPUs, and PTX for later")
  enable_language(CUDA)
  if(CMAKE_CUDA_COMPILER_VERSION VERSION_LESS 13)  # which has dropped the V100
    set_property(CACHE CMAKE_CUDA_ARCHITECTURES PROPERTY VALUE "70-real;${CMAKE_CUDA_ARCHITECTURES}")
  endif()
endif()
find_package(CUDAToolkit REQUIRED)
find_path(NCCL_INCLUDE_DIR nccl.h HINTS ${CUDAToolkit_INCLUDE_DIRS} ENV NCCL_ROOT ENV NCCL_HOME
  PATH_SUFFIXES include)
find_library(NCCL_LIBRARY nccl HINTS ${CUDAToolkit_LIBRARY_DIR} ENV NCCL_ROOT ENV NCCL_HOME
  PATH_SUFFIXES lib)

if(NCCL_INCLUDE_DIR AND NCCL_LIBRARY)
  cosink_layer(cuda EXCEPT no_cuda.cpp no_nccl.cpp)
  cmake_path(GET NCCL_LIBRARY PARENT_PATH folder)
  target_include_directories(cosink_cuda SYSTEM PRIVATE ${NCCL_INCLUDE_DIR})
  target_compile_definitions(cosink_cuda PRIVATE COSINK_NCCL_FOLDER="${folder}")
else()
  message(STATUS "NCCL not found: GPUs will merge through MPI")
  cosink_layer(cuda EXCEPT no_cuda.cpp nccl_communicator.cpp nccl_library.cpp nccl_link.cpp)
endif()

# An object library, so that only this folder needs the CUDA language.
add_library(cosink_cuda_kernels OBJECT launch.cu)
set_target_properties(cosink_cuda_kernels PROPERTIES CUDA_STANDARD 17 CUDA_STANDARD_REQUIRED ON)
target_include_directories(cosink_cuda_kernels PRIVATE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
# The first three make exp2, sqrt and division one instruction each in single precision.
target_compile_options(cosink_cuda_kernels PRIVATE
  -ftz=true -prec-sqrt=false -prec-div=false -Xptxas=--warn-on-spills
  "$<$<BOOL:${COSINK_WERROR}>:-Werror=all-warnings;-Xptxas=--warning-as-error>")
target_sources(cosink_cuda PRIVATE $<TARGET_OBJECTS:cosink_cuda_kernels>)

# With the static runtime, the program starts on a machine that has no NVIDIA library.
find_package(Threads REQUIRED)
target_include_directories(cosink_cuda SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(cosink_cuda PRIVATE CUDA::cudart_static ${CMAKE_DL_LIBS})
