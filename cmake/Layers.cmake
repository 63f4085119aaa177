set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)  # There are none, and the scan would read each file twice.
if(NOT DEFINED CMAKE_INSTALL_RPATH_USE_LINK_PATH)
  set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # So that it starts without the site's modules loaded.
endif()

add_library(cosink_settings INTERFACE)
target_include_directories(cosink_settings INTERFACE
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_options(cosink_settings INTERFACE
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Werror=switch;-Wno-missing-field-initializers;-fno-math-errno>"
  "$<$<AND:$<COMPILE_LANGUAGE:CXX>,$<BOOL:${COSINK_WERROR}>>:-Werror>")
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Position-independent code would otherwise not inline a function into its own file.
  target_compile_options(cosink_settings INTERFACE
    $<$<COMPILE_LANGUAGE:CXX>:-fno-semantic-interposition>)
  if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)  # GCC 12 sees overlaps in plain string code.
    target_compile_options(cosink_settings INTERFACE $<$<COMPILE_LANGUAGE:CXX>:-Wno-restrict>)
  endif()
endif()
target_link_options(cosink_settings INTERFACE LINKER:--as-needed)
if(COSINK_STATIC_RUNTIME)
  target_link_options(cosink_settings INTERFACE -static-libstdc++)
  target_link_libraries(cosink_settings INTERFACE fmt::fmt-header-only OpenMP::OpenMP_CXX)
else()
  target_link_libraries(cosink_settings INTERFACE fmt::fmt OpenMP::OpenMP_CXX)
endif()

# One folder of src/ as the static library cosink_<name>, from the .cpp files in FOLDERS (default:
# its own). USES names the layers and libraries below it, so that dependencies point one way.
function(cosink_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "FOLDERS;EXCEPT;USES")
  if(NOT layer_FOLDERS)
    set(layer_FOLDERS .)
  endif()
  list(TRANSFORM layer_FOLDERS APPEND /*.cpp)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${layer_FOLDERS})
  list(TRANSFORM sources REPLACE "^\\./" "")
  list(REMOVE_ITEM sources ${layer_EXCEPT} "")
  add_library(cosink_${name} STATIC ${sources})
  target_link_libraries(cosink_${name} PUBLIC cosink_settings ${layer_USES})
endfunction()
