# Stops unless the bindings will be able to derive from GNU Radio's classes.
#
# Two pybind11 modules share classes exactly when their PYBIND11_INTERNALS_ID is the same. It names
# the layout of pybind11's tables and the compiler's ABI, so it lets a compatible newer pybind11
# through, which version numbers would not, and it catches the wrong compiler as well.
function(check_pybind11 gnuradio_module)
    set(pattern "__pybind11_internals_v[A-Za-z0-9_]+__")
    file(STRINGS ${gnuradio_module} theirs REGEX ${pattern} LIMIT_COUNT 1)
    string(REGEX MATCH ${pattern} theirs "${theirs}")

    set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/pybind11_id.cc)
    file(WRITE ${probe} "#include <pybind11/pybind11.h>\nppmeq_id PYBIND11_INTERNALS_ID\n")
    separate_arguments(flags UNIX_COMMAND "${CMAKE_CXX_COMPILER_ARG1} ${CMAKE_CXX_FLAGS}")
    list(TRANSFORM pybind11_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE includes)
    execute_process(COMMAND ${CMAKE_CXX_COMPILER} ${flags} ${includes} -std=c++17 -E -P ${probe}
                    OUTPUT_VARIABLE ours ERROR_QUIET)
    string(REGEX MATCH "ppmeq_id.*" ours "${ours}")
    string(REGEX REPLACE "[\" \n]" "" ours "${ours}")
    string(REGEX MATCH ${pattern} ours "${ours}")

    if(NOT ours OR NOT theirs)
        message(WARNING
            "Cannot tell whether pybind11 ${pybind11_VERSION} suits GNU Radio. If the import fails "
            "with 'unknown base type', use the one that 'gnuradio-config-info --pybind' names.")
    elseif(ours STREQUAL theirs)
        message(STATUS "pybind11 ${pybind11_VERSION} suits GNU Radio: ${ours}")
    else()
        message(FATAL_ERROR
            "This pybind11 and compiler do not suit GNU Radio: the import would fail with "
            "'unknown base type'.\n"
            "  GNU Radio:  ${theirs}\n"
            "  this build: ${ours}\n"
            "  from pybind11 ${pybind11_VERSION} in ${pybind11_DIR} and ${CMAKE_CXX_COMPILER}\n"
            "Configure an empty build folder with -Dpybind11_DIR and -DCMAKE_CXX_COMPILER set to "
            "those that 'gnuradio-config-info --pybind --cxx' names.")
    endif()
endfunction()
