find_package(CLI11 REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)

if(COSINK_MPI)
  set(other_job no_mpi_job.cpp)
else()
  set(other_job mpi_job.cpp mpi_watchdog.cpp)
endif()
cosink_layer(cli EXCEPT main.cpp ${other_job} USES cosink_run cosink_parallel
  CLI11::CLI11 tomlplusplus::tomlplusplus nlohmann_json::nlohmann_json)
target_compile_definitions(cosink_cli PRIVATE COSINK_VERSION="${PROJECT_VERSION}")
# Parsing arguments is not worth the optimiser's time. But where fmt is compiled in, the linker takes
# this layer's copy for all.
if(NOT COSINK_STATIC_RUNTIME)
  target_compile_options(cosink_cli PRIVATE $<$<CONFIG:Release>:-O1>)
endif()

add_executable(cosink_program main.cpp)
target_link_libraries(cosink_program PRIVATE cosink_cli)
set_target_properties(cosink_program PROPERTIES
  OUTPUT_NAME cosink RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
