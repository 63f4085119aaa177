find_package(GTest REQUIRED)

# The tests' own code takes far longer to optimise than to run.
add_compile_options($<$<AND:$<COMPILE_LANGUAGE:CXX>,$<CONFIG:Release>>:-O1>)

add_library(cosink_test_support STATIC support/main.cpp support/points.cpp)
target_include_directories(cosink_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(cosink_test_support PUBLIC cosink_parallel GTest::gtest GTest::gmock)

# Ranks outnumber the cores of a small machine, so waiting must yield. Each test keeps to one core,
# where a rank yields to its fellows and not to another test.
set(COSINK_TEST_ENVIRONMENT
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
  PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none PRTE_MCA_hwloc_default_binding_policy=none
  OMPI_MCA_pml=ob1 OMP_WAIT_POLICY=passive)

add_custom_target(unit_tests)

# The GoogleTest program test_<name> from the folder's .cpp files, labelled "unit". Suites whose
# names end in "OnRanks" also run under MPI, on each count in RANKS, labelled "ranks".
function(cosink_tests name)
  cmake_parse_arguments(PARSE_ARGV 1 tests "" "" "USES;RANKS")
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  target_link_libraries(test_${name} PRIVATE cosink_test_support ${tests_USES})
  add_dependencies(unit_tests test_${name})
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES
    LABELS unit PROCESSOR_AFFINITY ON ENVIRONMENT "${COSINK_TEST_ENVIRONMENT}")
  if(NOT COSINK_MPI)
    return()
  endif()
  foreach(ranks IN LISTS tests_RANKS)
    add_test(NAME ${name}_on_${ranks}_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}
      ${ranks} $<TARGET_FILE:test_${name}> --ranks --gtest_filter=*OnRanks*)
    set_tests_properties(${name}_on_${ranks}_ranks PROPERTIES
      LABELS ranks TIMEOUT 600 PROCESSOR_AFFINITY ON ENVIRONMENT "${COSINK_TEST_ENVIRONMENT}")
  endforeach()
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(folder IN LISTS folders)
  cmake_path(GET folder PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
