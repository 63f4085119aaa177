# The package, importable from build/python and installed by pip.
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module
  ${SKBUILD_SABI_COMPONENT})
if(NOT nanobind_DIR AND NOT nanobind_ROOT)
  execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
    OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
find_package(nanobind CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
nanobind_add_module(cosink_python STABLE_ABI NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(cosink_python PRIVATE cosink_run)
target_compile_definitions(cosink_python PRIVATE COSINK_PYTHON_VERSION="${PROJECT_VERSION}")
# Other extensions in the process must not see, or replace, the static libraries' symbols.
target_link_options(cosink_python PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
set(package ${CMAKE_CURRENT_BINARY_DIR}/cosink)
set_target_properties(cosink_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})

file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS cosink/*.py cosink/*.pyi cosink/py.typed)
foreach(module IN LISTS modules)
  cmake_path(GET module FILENAME name)
  file(CREATE_LINK ${module} ${package}/${name} SYMBOLIC)
endforeach()

set(command ${CMAKE_CURRENT_BINARY_DIR}/_cosink_command)
file(MAKE_DIRECTORY ${command})
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/_cosink_command/__init__.py ${command}/__init__.py
  SYMBOLIC)
file(CREATE_LINK ../../cosink ${command}/cosink SYMBOLIC)

if(SKBUILD)
  install(TARGETS cosink_program RUNTIME DESTINATION _cosink_command COMPONENT python)
  install(TARGETS cosink_python LIBRARY DESTINATION cosink COMPONENT python)
endif()
