# What differs when pip builds a wheel: whose Python it is for, and where things go.

option(PPMEQ_CHECK_VENV "Refuse to build for a Python that cannot import GNU Radio" ON)
if(PPMEQ_CHECK_VENV)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "from gnuradio import gr"
                    RESULT_VARIABLE import_failed ERROR_VARIABLE import_error)
    if(import_failed)
        message(FATAL_ERROR
            "${Python_EXECUTABLE} cannot import GNU Radio, which pip cannot install. "
            "Install into a venv that sees it:\n"
            "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages VENV\n"
            "The import said:\n${import_error}")
    endif()
endif()

# The libraries live inside the package, so that they can clash with nothing in the venv.
set(GR_PYTHON_DIR .)
set(CMAKE_INSTALL_LIBDIR gnuradio/ppmeq/lib)
set(CMAKE_INSTALL_BINDIR ${SKBUILD_SCRIPTS_DIR})
set(CMAKE_INSTALL_DATAROOTDIR ${SKBUILD_DATA_DIR}/share)
# A wheel has no symbolic links: each versioned name would be another copy of the library.
set(CMAKE_PLATFORM_NO_VERSIONED_SONAME ON)
