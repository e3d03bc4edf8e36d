# Finds GNU Radio, the Python that can import it, and the pybind11 that it was built with.

# While it builds, pip hides the system's packages from every Python through PYTHONPATH.
if("$ENV{PYTHONPATH}" MATCHES "pip-build-env")
    unset(ENV{PYTHONPATH})
endif()

# GNU Radio's own choice, for the prefix /usr, is a folder that Debian's Python does not read.
if(NOT DEFINED GR_PYTHON_DIR)
    set(choose_python_dir ON)
endif()

# GNU Radio's package sets PYTHON_EXECUTABLE to its own interpreter, whatever is first on PATH.
set(ENABLE_TESTING OFF CACHE BOOL "Look for the Boost test library, which is not used here")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)

execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "import sys; from gnuradio import gr
print(gr.prefix(), gr.gr_python.__file__, sys.version_info.minor, sep=';', end='')"
    OUTPUT_VARIABLE answers
    ERROR_VARIABLE import_error
    RESULT_VARIABLE import_failed)
if(import_failed)
    message(FATAL_ERROR "${PYTHON_EXECUTABLE} cannot import GNU Radio:\n${import_error}")
endif()
list(POP_FRONT answers gnuradio_prefix gnuradio_module python_minor)
file(WRITE ${PROJECT_BINARY_DIR}/python-executable "${PYTHON_EXECUTABLE}")

if(SKBUILD)
    include(${CMAKE_CURRENT_LIST_DIR}/Wheel.cmake)
elseif(choose_python_dir)
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE GR_PYTHON_DIR
        COMMAND_ERROR_IS_FATAL ANY)
endif()

# The pybind11 beside GNU Radio comes before any that a venv or CMAKE_PREFIX_PATH offers.
find_path(pybind11_DIR pybind11Config.cmake NO_DEFAULT_PATH PATHS ${gnuradio_prefix}
          PATH_SUFFIXES lib/cmake/pybind11 share/cmake/pybind11)
find_package(pybind11 REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/CheckPybind11.cmake)
check_pybind11(${gnuradio_module})
