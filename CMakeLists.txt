cmake_minimum_required(VERSION 3.18)
project(mcsec VERSION 0.2.0 LANGUAGES C
    DESCRIPTION "Decrypts and verifies 3GPP Mission Critical signalling in Wireshark")

option(MCSEC_WERROR "Treat warnings as errors" OFF)
option(MCSEC_SANITIZE "Build with ASan and UBSan, and build the fuzzers; needs clang" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
    -fstack-protector-strong $<$<BOOL:${MCSEC_WERROR}>:-Werror>)
add_compile_definitions(MCSEC_VERSION="${PROJECT_VERSION}")
if(MCSEC_SANITIZE)
    add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_compile_definitions(MC_SANITIZED)
    add_link_options(-fsanitize=address,undefined)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=libclang_rt.asan-${CMAKE_SYSTEM_PROCESSOR}.so
        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    set(MCSEC_SANITIZER_RUNTIME ${runtime} CACHE INTERNAL "The tests load it into tshark, for the plugin")
endif()

# The core is many small functions in many files, which only link-time optimisation can inline.
include(CheckIPOSupported)
check_ipo_supported(RESULT HAVE_IPO)
if(HAVE_IPO AND NOT MCSEC_SANITIZE AND NOT WIN32 AND CMAKE_C_COMPILER_ID STREQUAL GNU
        AND NOT CMAKE_BUILD_TYPE STREQUAL Debug)
    add_compile_options(-O3 -flto=auto -fno-plt)
    add_link_options(-flto=auto)
endif()

include(GNUInstallDirs)
include(CTest)
find_package(PkgConfig REQUIRED)

add_subdirectory(plugin/core)
# Debian's libwireshark-dev has no CMake package, only a pkg-config file.
pkg_check_modules(WIRESHARK REQUIRED IMPORTED_TARGET wireshark>=4.0)
string(REGEX MATCH "^[0-9]+\\.[0-9]+" WIRESHARK_RELEASE "${WIRESHARK_VERSION}")
add_subdirectory(plugin/wireshark)
if(NOT WIN32) # Windows gets only the plugin: see plugin/packaging/windows
    add_subdirectory(plugin/cli)
    include(plugin/packaging/install.cmake)
endif()
if(BUILD_TESTING)
    add_subdirectory(tests)
endif()
