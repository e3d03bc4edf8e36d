# Lets `cpack` make a .deb for the distribution that it runs on.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-ppmeq maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio blocks for PPM on dispersive channels")
set(CPACK_PACKAGE_DESCRIPTION
"Transmitters, receivers and block decision-feedback equalizers for
pulse-position modulation: the C++ library with its headers, the Python
package, the GNU Radio Companion blocks and examples, and the ppmeq command.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)

# dpkg-shlibdeps adds the libraries, and with them GNU Radio's release. The native module suits one
# minor version of Python.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_minor "${python_minor} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${Gnuradio_VERSION})"
    "python3 (>= 3.${python_minor}~)" "python3 (<< 3.${next_minor})"
    python3-joblib python3-matplotlib python3-numpy python3-scipy python3-threadpoolctl python3-tqdm
    python3-zfec)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS gir1.2-gtk-3.0) # GNU Radio Companion does not start without it
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS
    gnuradio-dev python3-distributed
    soapysdr-module-hackrf soapysdr-module-rtlsdr soapysdr-module-uhd soapysdr-tools)

set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/packaging/debian/)
# For packages that link to this one. CPack's own shlibs generator warns about every plug-in.
get_target_property(soversion gnuradio-ppmeq SOVERSION)
file(WRITE ${PROJECT_BINARY_DIR}/shlibs
     "libgnuradio-ppmeq ${soversion} gr-ppmeq (>= ${PROJECT_VERSION})\n")
list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/shlibs)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_PPMEQ_PYTHON ${PYTHON_EXECUTABLE})
set(CPACK_PPMEQ_PYTHON_DIR ${GR_PYTHON_DIR})
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/CheckDebianLayout.cmake)
include(CPack)
