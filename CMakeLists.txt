cmake_minimum_required(VERSION 3.24...4.0)
project(mpdag LANGUAGES CXX)

option(MPDAG_WERROR "Treat compiler warnings as errors" OFF)
option(MPDAG_SANITIZE "Build with assertions, AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(Threads REQUIRED)
find_package(nanobind CONFIG REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS engine/native/*.cpp)
nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_include_directories(_core PRIVATE engine/native)
target_link_libraries(_core PRIVATE Threads::Threads)
# The files of a folder share most of their templates, so they are compiled as one.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# Reading these headers is much of the remaining work.
target_precompile_headers(_core PRIVATE <algorithm> <cmath> <functional> <map> <memory> <numeric>
                          <optional> <random> <span> <unordered_map> <vector>)

if(NOT MSVC)
  target_compile_options(_core PRIVATE -Wall -Wextra -Wpedantic -Wshadow)
endif()
set_target_properties(_core PROPERTIES COMPILE_WARNING_AS_ERROR ${MPDAG_WERROR})

if(MPDAG_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -O1 -fno-omit-frame-pointer -UNDEBUG)
  target_compile_definitions(_core PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

install(TARGETS _core LIBRARY DESTINATION mpdag)
