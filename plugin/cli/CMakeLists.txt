find_library(WIRETAP_LIBRARY wiretap HINTS ${WIRESHARK_LIBRARY_DIRS} REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)

# Joins files of the HTML report into the content of a C array.
function(embed output)
    list(TRANSFORM ARGN PREPEND report/html/page/)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${ARGN})
    foreach(path ${ARGN})
        file(READ ${path} hex HEX)
        string(REGEX REPLACE "(..)" "0x\\1," octets "${hex}")
        string(APPEND content "${octets}\n")
    endforeach()
    file(CONFIGURE OUTPUT ${output} CONTENT "${content}0\n")
endfunction()
embed(page_html.inc page.html)
embed(page_css.inc page.css)
embed(page_js.inc dom.js index.js search.js address.js message.js ladder.js controls.js)

# All but main(), so that the fuzz targets can call it.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.c)
add_library(mcsec_command STATIC ${sources})
target_include_directories(mcsec_command PUBLIC . PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(mcsec_command PUBLIC mcsec_dissector ${WIRETAP_LIBRARY} PkgConfig::JANSSON)

add_executable(mcsec main.c)
target_link_libraries(mcsec PRIVATE mcsec_command)
set_target_properties(mcsec PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
