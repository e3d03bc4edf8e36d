# GoogleTest tests of the classes in lib/dsp. Only tests/test_cpp.py asks for this target, so an
# ordinary build needs no GoogleTest.

# The shared library hides the dsp classes, so the tests link the objects that it was made from.
add_library(ppmeq-dsp STATIC $<TARGET_OBJECTS:gnuradio-ppmeq>)
set_target_properties(ppmeq-dsp PROPERTIES LINKER_LANGUAGE CXX)

file(GLOB test_sources CONFIGURE_DEPENDS *_test.cc)
add_executable(ppmeq-dsp-tests ${test_sources})
target_include_directories(ppmeq-dsp-tests PRIVATE
    $<TARGET_PROPERTY:gnuradio-ppmeq,INCLUDE_DIRECTORIES>)
target_link_libraries(ppmeq-dsp-tests PRIVATE
    ppmeq-dsp $<TARGET_PROPERTY:gnuradio-ppmeq,LINK_LIBRARIES> gtest_main gtest)
# The code under test is optimised already, and the tests compile much faster if they are not.
target_compile_options(ppmeq-dsp-tests PRIVATE -O0)

add_executable(ppmeq-fec-bench ${PROJECT_SOURCE_DIR}/bench/error_correction.cc)
target_include_directories(ppmeq-fec-bench PRIVATE
    $<TARGET_PROPERTY:gnuradio-ppmeq,INCLUDE_DIRECTORIES>)
target_link_libraries(ppmeq-fec-bench PRIVATE
    ppmeq-dsp $<TARGET_PROPERTY:gnuradio-ppmeq,LINK_LIBRARIES>)
