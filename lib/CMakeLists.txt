file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS dsp/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)

# gr::fft has no batched transforms, and does not pass on the FFTW that it is built on.
find_path(FFTW3F_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)

add_library(gnuradio-ppmeq SHARED ${dsp_sources} ${block_sources})
target_include_directories(gnuradio-ppmeq
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${FFTW3F_INCLUDE_DIR})
target_link_libraries(gnuradio-ppmeq
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft ${FFTW3F_LIBRARY} Eigen3::Eigen hwy::hwy)
# Every instruction set is compiled, the portable one too; one is chosen at run time.
target_compile_definitions(gnuradio-ppmeq PRIVATE HWY_COMPILE_ALL_ATTAINABLE)
# Only the blocks see the scheduler's headers, which are slow to compile.
target_precompile_headers(gnuradio-ppmeq PRIVATE <gnuradio/block.h>)
set_source_files_properties(${dsp_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
set_target_properties(gnuradio-ppmeq PROPERTIES
    DEFINE_SYMBOL gnuradio_ppmeq_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(gnuradio-ppmeq INTERFACE $<INSTALL_INTERFACE:cxx_std_17>)
install(TARGETS gnuradio-ppmeq EXPORT gnuradio-ppmeqTargets
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
