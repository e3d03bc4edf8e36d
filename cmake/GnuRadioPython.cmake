# Finds GNU Radio, the Python that can import it, and the pybind11 that it was built with.

# GNU Radio's package sets PYTHON_EXECUTABLE to its own interpreter, whatever is first on PATH.
set(ENABLE_TESTING OFF CACHE BOOL "Look for the Boost test library, which is not used here")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "from gnuradio import gr; print(gr.prefix(), end='')"
    OUTPUT_VARIABLE gnuradio_prefix
    ERROR_VARIABLE import_error
    RESULT_VARIABLE import_failed)
if(import_failed)
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import GNU Radio:\n${import_error}")
endif()
file(WRITE ${PROJECT_BINARY_DIR}/python-executable "${PYTHON_EXECUTABLE}")

find_package(pybind11 REQUIRED HINTS ${gnuradio_prefix})
execute_process(
    COMMAND ${gnuradio_prefix}/bin/gnuradio-config-info --pybind
    OUTPUT_VARIABLE gnuradio_pybind11
    OUTPUT_STRIP_TRAILING_WHITESPACE)
if(gnuradio_pybind11 AND NOT pybind11_VERSION VERSION_EQUAL gnuradio_pybind11)
    message(WARNING
        "GNU Radio was built with pybind11 ${gnuradio_pybind11}, but ${pybind11_DIR} has "
        "${pybind11_VERSION}. If the import fails with 'unknown base type', set pybind11_DIR.")
endif()
