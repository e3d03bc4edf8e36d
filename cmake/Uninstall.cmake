# The target `uninstall`, which undoes the last installation from this build. Include it last.

# CMake's install_manifest.txt will not do: it leaves out DESTDIR, and cpack overwrites it.
set(record ${PROJECT_BINARY_DIR}/installed-files.txt)
install(CODE "set(record [[${record}]])")
install(CODE [[
    if(NOT "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}" MATCHES "/_CPack_Packages/")
        get_filename_component(prefix "${CMAKE_INSTALL_PREFIX}/" ABSOLUTE)
        set(paths "${prefix}" ${CMAKE_INSTALL_MANIFEST_FILES})
        list(TRANSFORM paths PREPEND "$ENV{DESTDIR}")
        list(JOIN paths "\n" lines)
        file(REMOVE "${record}") # root may own it
        file(WRITE "${record}" "${lines}\n")
    endif()]])
add_custom_target(uninstall
    COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/uninstall.py ${record} VERBATIM)
