include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# The one library that users link. It is shared, so they need none of its dependencies to build,
# and it exports the API layer alone.
add_library(cosink SHARED $<TARGET_OBJECTS:cosink_run>)
add_library(cosink::cosink ALIAS cosink)
target_link_libraries(cosink PRIVATE cosink_run)
target_link_options(cosink PRIVATE LINKER:--exclude-libs,ALL)
target_compile_features(cosink PUBLIC cxx_std_20)
target_include_directories(cosink INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(cosink PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} LINKER_LANGUAGE CXX)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/cosink)
write_basic_package_version_file(cosinkConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(TARGETS cosink EXPORT cosink)
install(EXPORT cosink NAMESPACE cosink:: FILE cosinkConfig.cmake DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/cosinkConfigVersion.cmake DESTINATION ${package_folder})
install(DIRECTORY include/cosink TYPE INCLUDE)

if(NOT COSINK_PROGRAM)
  return()
endif()
install(TARGETS cosink_program)
install(DIRECTORY inputs jobs DESTINATION ${CMAKE_INSTALL_DATADIR}/cosink USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The cosink project")
set(CPACK_PACKAGE_DESCRIPTION
  "Entropic optimal transport between point sets too large for a cost matrix:
the program, the C++ library and its CMake package.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
if(COSINK_MPI)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS openmpi-bin)
endif()
include(CPack)
