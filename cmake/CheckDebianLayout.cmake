# Run by cpack: refuses to make a package that would install, but not import.

cmake_path(ABSOLUTE_PATH CPACK_PPMEQ_PYTHON_DIR BASE_DIRECTORY /usr OUTPUT_VARIABLE folder)
execute_process(
    COMMAND ${CPACK_PPMEQ_PYTHON} -c
            "import site, sys; sys.exit(sys.argv[1] not in site.getsitepackages())" ${folder}
    RESULT_VARIABLE not_searched)
if(not_searched)
    message(FATAL_ERROR "${CPACK_PPMEQ_PYTHON} does not look in ${folder}. "
                        "Make the package in a build configured with -DCMAKE_INSTALL_PREFIX=/usr.")
endif()
