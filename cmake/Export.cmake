# Installs what another C++ module needs to link to this one.

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-ppmeq)
set(version_file ${PROJECT_BINARY_DIR}/gnuradio-ppmeqConfigVersion.cmake)
write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-ppmeqTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-ppmeqConfig.cmake ${version_file} DESTINATION ${config_dir})
