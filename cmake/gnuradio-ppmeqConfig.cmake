# find_package(gnuradio-ppmeq) gives the target gnuradio::gnuradio-ppmeq.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-fft)
    find_dependency(Gnuradio 3.10 COMPONENTS fft)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-ppmeqTargets.cmake)
