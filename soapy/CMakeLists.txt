find_package(SoapySDR CONFIG)
if(NOT SoapySDR_FOUND)
    message(WARNING "No SoapySDR headers (libsoapysdr-dev), so the test driver is not built")
    return()
endif()

add_library(ppmeqSupport MODULE air.cc device.cc disturbances.cc front_end.cc options.cc streams.cc)
target_link_libraries(ppmeqSupport PRIVATE SoapySDR)

# SoapySDR searches this folder under /usr and /usr/local. Elsewhere `ppmeq` finds it beside our
# library, so the build tree has the same shape.
set(modules SoapySDR/modules${SOAPY_SDR_ABI_VERSION})
set_target_properties(ppmeqSupport PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/${modules})
install(TARGETS ppmeqSupport LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/${modules})
