# The library under the sanitizers, for test_sanitizers.py to load in place of the ordinary one.
cmake_minimum_required(VERSION 3.20)
project(sanitized LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(ENABLE_TESTING OFF CACHE BOOL "Look for the Boost test library, which is not used here")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(Eigen3 3.3 REQUIRED NO_MODULE)
find_package(hwy 1.0 REQUIRED)
find_package(SoapySDR CONFIG)
find_path(FFTW3F_INCLUDE_DIR fftw3.h REQUIRED)
find_library(FFTW3F_LIBRARY fftw3f REQUIRED)

set(PPMEQ_BUILD_DIR "" CACHE PATH "The ordinary build, which is up to date")
set(PPMEQ_SONAME "" CACHE STRING "The name by which the bindings ask for the library")
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../../)
file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS ${root}lib/dsp/*.cc)
file(GLOB block_sources CONFIGURE_DEPENDS ${root}lib/blocks/*.cc)

# Builds NAME/libgnuradio-ppmeq.so as the target NAME, with the other arguments as flags. The dsp
# sources have precompiled headers of their own: the scheduler's would double their time.
function(add_sanitized name)
    add_library(${name}-dsp OBJECT ${dsp_sources})
    target_include_directories(${name}-dsp PUBLIC ${root}include ${root}lib ${FFTW3F_INCLUDE_DIR})
    target_link_libraries(${name}-dsp PUBLIC
        gnuradio::gnuradio-runtime gnuradio::gnuradio-fft ${FFTW3F_LIBRARY} Eigen3::Eigen hwy::hwy)
    target_compile_definitions(${name}-dsp PUBLIC gnuradio_ppmeq_EXPORTS NDEBUG)
    target_compile_options(${name}-dsp PUBLIC ${ARGN} -fPIC -g1 -Wno-psabi)
    target_precompile_headers(${name}-dsp PRIVATE <algorithm> <array> <complex> <deque> <functional>
        <memory> <numeric> <optional> <sstream> <string> <vector>)

    add_library(${name} SHARED ${block_sources})
    target_link_libraries(${name} PRIVATE ${name}-dsp)
    target_link_options(${name} PRIVATE ${ARGN} LINKER:-soname,${PPMEQ_SONAME})
    target_precompile_headers(${name} PRIVATE
        "$<$<COMPILE_LANGUAGE:CXX>:<gnuradio/block.h$<ANGLE-R>>")
    set_target_properties(${name} PROPERTIES
        OUTPUT_NAME gnuradio-ppmeq NO_SONAME ON LIBRARY_OUTPUT_DIRECTORY ${name})
endfunction()

# UBSan's pointer checks overlap with AddressSanitizer's, and triple the time to compile. GCC leaves
# float-cast-overflow, which finds a NaN that becomes an index, out of "undefined".
set(address_and_undefined -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
    -fno-sanitize=vptr,null,alignment,pointer-overflow,object-size)
# One instruction set of each width that is in common use.
set(kept "HWY_AVX3|HWY_AVX2|HWY_NEON|HWY_EMU128|HWY_SCALAR")
add_sanitized(address ${address_and_undefined} -Og -D_GLIBCXX_ASSERTIONS
    -DHWY_COMPILE_ALL_ATTAINABLE)
target_compile_definitions(address-dsp PRIVATE "HWY_DISABLED_TARGETS=(~(${kept}))")

if(SoapySDR_FOUND) # the test driver, which is looked for beside the library
    file(GLOB driver_sources CONFIGURE_DEPENDS ${root}soapy/*.cc)
    add_library(ppmeqSupport MODULE ${driver_sources})
    target_link_libraries(ppmeqSupport PRIVATE SoapySDR)
    target_compile_options(ppmeqSupport PRIVATE
        ${address_and_undefined} -Og -g1 -D_GLIBCXX_ASSERTIONS)
    target_link_options(ppmeqSupport PRIVATE ${address_and_undefined})
    set_target_properties(ppmeqSupport PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY address/SoapySDR/modules${SOAPY_SDR_ABI_VERSION})
    add_dependencies(address ppmeqSupport)
endif()

# These are slow to compile or to run, and keep no setting, so the ordinary objects serve. They come
# last: of an inline function that several objects hold, the linker keeps the first.
set(solvers dsp/blind/carrier_search.cc dsp/blind/cold_start.cc dsp/blind/subspace_method.cc
    dsp/blind/subspace_solver.cc dsp/dfe/ppm/solver.cc dsp/linalg/complex_matrix.cc
    dsp/linalg/inverse.cc dsp/core/vector_ops.cc)
list(TRANSFORM solvers PREPEND ${root}lib/ OUTPUT_VARIABLE solver_sources)
list(TRANSFORM solvers REPLACE ".+" "${PPMEQ_BUILD_DIR}/lib/CMakeFiles/gnuradio-ppmeq.dir/\\0.o")
list(REMOVE_ITEM dsp_sources ${solver_sources})
add_sanitized(thread -fsanitize=thread -DHWY_COMPILE_ONLY_EMU128)
# With nothing inlined the kernels would take minutes, and GCC would not see a complex being stored.
target_compile_options(thread-dsp PRIVATE -O1)
target_compile_options(thread PRIVATE -O0)
target_sources(thread PRIVATE canary.c)
target_link_libraries(thread PRIVATE ${solvers})
target_link_options(thread PRIVATE LINKER:--wrap=pthread_mutex_lock,--wrap=pthread_mutex_unlock)
