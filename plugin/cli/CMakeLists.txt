find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBRARY_DIRS} REQUIRED)

# The report's style sheet becomes a C array.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/report.css)
file(READ report/report.css css HEX)
string(REGEX REPLACE "(..)" "0x\\1," css "${css}")
file(CONFIGURE OUTPUT report_css.inc CONTENT "${css}0\n")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(mcsec ${sources})
target_include_directories(mcsec PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(mcsec PRIVATE mcsec_dissector ${WIRETAP_LIBRARY})
set_target_properties(mcsec PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
