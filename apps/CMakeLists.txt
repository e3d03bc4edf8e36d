# The launcher names GNU Radio's Python, and finds the package by a path relative to itself.
set(PATH_TO_PYTHON_DIR ../python)
configure_file(ppmeq.in ${PROJECT_BINARY_DIR}/bin/ppmeq @ONLY)

cmake_path(ABSOLUTE_PATH GR_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE full_python_dir)
file(RELATIVE_PATH PATH_TO_PYTHON_DIR ${CMAKE_INSTALL_FULL_BINDIR} ${full_python_dir})
configure_file(ppmeq.in ppmeq @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/ppmeq DESTINATION ${CMAKE_INSTALL_BINDIR})
