include(${CMAKE_CURRENT_SOURCE_DIR}/Choose.cmake)
if(NOT COSINK_KOKKOS)
  cosink_layer(kokkos EXCEPT kokkos_queue.cpp probe.cpp)
  return()
endif()

cosink_layer(kokkos EXCEPT no_kokkos.cpp)
if(TARGET trilinos_kokkoscore)
  # Debian's Kokkos::kokkos names an include folder that does not exist.
  target_include_directories(cosink_kokkos SYSTEM PRIVATE ${Kokkos_INCLUDE_DIRS})
  target_link_libraries(cosink_kokkos PRIVATE trilinos_kokkoscore)
else()
  target_link_libraries(cosink_kokkos PRIVATE Kokkos::kokkos)
endif()
