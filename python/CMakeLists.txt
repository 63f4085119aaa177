# The package, importable from build/python and installed by pip.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
if(NOT nanobind_DIR AND NOT nanobind_ROOT)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(cosink_python NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(cosink_python PRIVATE cosink_run)
target_compile_definitions(cosink_python PRIVATE COSINK_PYTHON_VERSION="${PROJECT_VERSION}")
# Other extensions in the process must not see, or replace, the static libraries' symbols.
target_link_options(cosink_python PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
set(package ${CMAKE_CURRENT_BINARY_DIR}/cosink)
set_target_properties(cosink_python PROPERTIES
  OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS cosink/*.py cosink/*.pyi cosink/py.typed)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

if(SKBUILD)
  install(TARGETS cosink_python LIBRARY DESTINATION cosink COMPONENT python)
endif()
