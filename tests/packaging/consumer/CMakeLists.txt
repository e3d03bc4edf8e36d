cmake_minimum_required(VERSION 3.20)
project(consumer LANGUAGES C CXX)

set(ENABLE_TESTING OFF CACHE BOOL "Make GNU Radio look for the Boost test library")
find_package(gnuradio-ppmeq 0.1 REQUIRED)
add_executable(consumer main.cpp)
target_link_libraries(consumer PRIVATE gnuradio::gnuradio-ppmeq)
