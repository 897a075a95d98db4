set(MCSEC_VECTORS ${PROJECT_SOURCE_DIR}/../shared/vectors CACHE PATH "Folder of outside test vectors")

add_library(test_support STATIC unit/support.c)
target_include_directories(test_support PUBLIC unit)
target_link_libraries(test_support PUBLIC mcsec_core)

file(GLOB suites RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/unit CONFIGURE_DEPENDS unit/test_*.c)
list(TRANSFORM suites REPLACE "^test_(.*)\\.c$" "\\1")
foreach(suite ${suites})
    add_executable(test_${suite} unit/test_${suite}.c)
    target_link_libraries(test_${suite} PRIVATE test_support)
    target_compile_definitions(test_${suite} PRIVATE MCSEC_SOURCE="${PROJECT_SOURCE_DIR}")
    add_test(NAME unit-${suite} COMMAND test_${suite})
    set_tests_properties(unit-${suite} PROPERTIES ENVIRONMENT "MCSEC_VECTORS=${MCSEC_VECTORS};G_SLICE=always-malloc")
endforeach()

if(WIN32)
    return()
endif()

# Compiled in every build, so that the linters and warnings see them.
file(GLOB sources CONFIGURE_DEPENDS fuzz/*.c)
add_library(fuzz_targets OBJECT ${sources})
target_link_libraries(fuzz_targets PUBLIC test_support mcsec_command)
if(MCSEC_SANITIZE)
    add_executable(fuzz)
    target_link_libraries(fuzz PRIVATE fuzz_targets)
    target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()

# The system's Python is the one that has the distribution's packages.
find_program(MCSEC_PYTHON python3 HINTS /usr/bin)
# With pytest-xdist each core takes whole files, since the tests of a file share their runs of tshark.
execute_process(COMMAND ${MCSEC_PYTHON} -c "import xdist" RESULT_VARIABLE lacks_xdist OUTPUT_QUIET ERROR_QUIET)
if(NOT lacks_xdist)
    set(side_by_side --numprocesses auto --maxprocesses 8 --dist loadfile)
endif()
add_test(NAME tshark-and-command
    COMMAND ${MCSEC_PYTHON} -B -m pytest -q -m "not slow" ${side_by_side} tshark command
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(tshark-and-command PROPERTIES TIMEOUT 3000
    ENVIRONMENT "MCSEC_VECTORS=${MCSEC_VECTORS};MCSEC_BUILD=${PROJECT_BINARY_DIR}")
