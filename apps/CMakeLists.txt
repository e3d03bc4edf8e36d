# The launcher names GNU Radio's Python, and finds the package by a path relative to itself.
set(PATH_TO_PYTHON_DIR ../python)
configure_file(ppmeq.in ${PROJECT_BINARY_DIR}/bin/ppmeq @ONLY)

if(SKBUILD)
    set(PATH_TO_PYTHON_DIR .) # pip puts in the venv's Python, which knows where the package is
else()
    cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
               OUTPUT_VARIABLE full_python_dir)
    file(RELATIVE_PATH PATH_TO_PYTHON_DIR ${CMAKE_INSTALL_FULL_BINDIR} ${full_python_dir})
endif()
configure_file(ppmeq.in ppmeq @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/ppmeq DESTINATION ${CMAKE_INSTALL_BINDIR})

install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/gr-ppmeq
        FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
