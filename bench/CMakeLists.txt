# Each driver exposes one layer to the Python benchmark beside this file.
file(GLOB drivers CONFIGURE_DEPENDS drivers/*.cpp)
foreach(driver IN LISTS drivers)
  cmake_path(GET driver STEM name)
  add_executable(bench_${name} ${driver})
  set_target_properties(bench_${name} PROPERTIES OUTPUT_NAME ${name})
  target_link_libraries(bench_${name} PRIVATE cosink_solvers)
endforeach()
