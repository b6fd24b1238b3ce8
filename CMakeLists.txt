cmake_minimum_required(VERSION 3.18)
project(nddkit LANGUAGES NONE)

# The accelerator is optional: without it the automata-lib engine does all the work.
include(CheckLanguage)
check_language(CXX)
if(NOT CMAKE_CXX_COMPILER)
  message(WARNING "No C++ compiler: installing nddkit without its compiled engine")
  return()
endif()
enable_language(CXX)

find_path(GMP_INCLUDE gmpxx.h HINTS /opt/homebrew/include)
find_library(GMP_LIBRARY gmp HINTS /opt/homebrew/lib)
if(NOT GMP_INCLUDE OR NOT GMP_LIBRARY)
  message(WARNING "GMP (gmpxx.h) not found: installing nddkit without its compiled engine")
  return()
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
nanobind_add_module(_core NOMINSIZE cpp/module.cpp)
target_compile_features(_core PRIVATE cxx_std_17)
target_include_directories(_core PRIVATE ${GMP_INCLUDE})
target_link_libraries(_core PRIVATE ${GMP_LIBRARY})

option(NDDKIT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
if(NDDKIT_SANITIZE)
  set(SANITIZERS -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${SANITIZERS} -g -D_GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${SANITIZERS})
endif()

install(TARGETS _core LIBRARY DESTINATION nddkit/engine)
