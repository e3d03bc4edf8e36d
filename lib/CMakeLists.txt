file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS dsp/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)

# gr::fft has no batched transforms, and does not pass on the FFTW that it is built on.
find_path(FFTW3F_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)

# The library TARGET. Only the blocks see the scheduler's headers, which are slow to compile.
function(add_ppmeq_library target)
    add_library(${target} SHARED ${ARGN} ${dsp_sources} ${block_sources})
    target_include_directories(${target}
        PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
               $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
        PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${FFTW3F_INCLUDE_DIR})
    target_link_libraries(${target}
        PUBLIC gnuradio::gnuradio-runtime
        PRIVATE gnuradio::gnuradio-fft ${FFTW3F_LIBRARY} Eigen3::Eigen hwy::hwy)
    # Every instruction set is compiled, the portable one too; one is chosen at run time.
    target_compile_definitions(${target} PRIVATE HWY_COMPILE_ALL_ATTAINABLE)
    target_precompile_headers(${target} PRIVATE <gnuradio/block.h>)
    set_target_properties(${target} PROPERTIES
        OUTPUT_NAME gnuradio-ppmeq
        DEFINE_SYMBOL gnuradio_ppmeq_EXPORTS
        VERSION ${PROJECT_VERSION}
        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endfunction()
set_source_files_properties(${dsp_sources} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)

add_ppmeq_library(gnuradio-ppmeq)
target_compile_features(gnuradio-ppmeq INTERFACE $<INSTALL_INTERFACE:cxx_std_17>)
install(TARGETS gnuradio-ppmeq EXPORT gnuradio-ppmeqTargets
        LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})

# The same library under AddressSanitizer and UBSan. The tests build it and load it in its place.
if(NOT CMAKE_DISABLE_PRECOMPILE_HEADERS)
    add_ppmeq_library(sanitized EXCLUDE_FROM_ALL)
    # UBSan's pointer checks overlap with AddressSanitizer's, and triple the time to compile.
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all
        -fno-sanitize=vptr,null,alignment,pointer-overflow,object-size)
    target_compile_options(sanitized PRIVATE ${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
    target_link_options(sanitized PRIVATE ${sanitizers})
    set_target_properties(sanitized PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/sanitized)
endif()
