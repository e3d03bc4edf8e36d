set(build_package ${PROJECT_BINARY_DIR}/python/gnuradio/ppmeq)
cmake_path(SET install_package NORMALIZE ${GR_PYTHON_DIR}/gnuradio/ppmeq)

file(GLOB binding_sources CONFIGURE_DEPENDS ppmeq/bindings/*.cc)
pybind11_add_module(_native MODULE NO_EXTRAS ${binding_sources})
target_link_libraries(_native PRIVATE gnuradio-ppmeq)
target_compile_definitions(_native PRIVATE PPMEQ_VERSION="${PROJECT_VERSION}")
target_compile_options(_native PRIVATE -O1) # glue only: a higher level just compiles slower
target_precompile_headers(_native PRIVATE ppmeq/bindings/integers.h
    <gnuradio/block.h> <pybind11/complex.h> <pybind11/numpy.h> <pybind11/stl.h>)

# A relative run path lets the installed module find its library under any prefix.
cmake_path(ABSOLUTE_PATH install_package BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE full_package)
file(RELATIVE_PATH to_library ${full_package} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${build_package}
    INSTALL_RPATH "$ORIGIN/${to_library}")

# The build tree holds the package as links to the sources, so Python edits need no build.
file(MAKE_DIRECTORY ${build_package})
file(GLOB modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/ppmeq
     ppmeq/*.py ppmeq/*/__init__.py)
foreach(module ${modules})
    string(REGEX REPLACE "/.*" "" entry ${module})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/ppmeq/${entry} ${build_package}/${entry} SYMBOLIC)
endforeach()

install(TARGETS _native LIBRARY DESTINATION ${install_package})
install(DIRECTORY ppmeq/ DESTINATION ${install_package}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
