# What the plugin and the command share. show/ is the plugin's alone.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS find/*.c)
add_library(mcsec_dissector STATIC settings.c ${sources})
target_include_directories(mcsec_dissector PUBLIC .)
target_link_libraries(mcsec_dissector PUBLIC mcsec_core PkgConfig::WIRESHARK m)

pkg_check_modules(NGHTTP2 IMPORTED_TARGET GLOBAL libnghttp2)
if(NGHTTP2_FOUND)
    target_compile_definitions(mcsec_dissector PRIVATE HAVE_NGHTTP2)
    target_link_libraries(mcsec_dissector PUBLIC PkgConfig::NGHTTP2)
else()
    message(STATUS "Building without libnghttp2 (libnghttp2-dev): the headers of HTTP/2 will not be read")
endif()

# Each probe defines a macro for compat.h, or for the command's host_compat.h, if its code compiles.
include(CheckCSourceCompiles)
function(probe macro header code)
    set(CMAKE_REQUIRED_INCLUDES ${WIRESHARK_INCLUDE_DIRS})
    set(CMAKE_REQUIRED_FLAGS -Werror=incompatible-pointer-types)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    check_c_source_compiles("#include <wireshark.h>\n#include <epan/packet.h>\n#include <${header}>\n${code};" ${macro})
    if(${macro})
        target_compile_definitions(mcsec_dissector PUBLIC ${macro})
    endif()
endfunction()
probe(HAVE_BOOL_WMEM_CALLBACK epan/packet.h
    "bool f(wmem_allocator_t *, wmem_cb_event_t, void *); wmem_user_cb_t p = f")
probe(HAVE_BOOL_HEURISTIC epan/packet.h
    "bool f(tvbuff_t *, packet_info *, proto_tree *, void *); heur_dissector_t p = f")
probe(HAVE_BOOL_UAT_CALLBACK epan/uat.h "bool f(void *, char **); uat_update_cb_t p = f")
probe(HAVE_BOOL_PREFERENCE epan/prefs.h "void f(bool *b) { prefs_register_bool_preference(0, 0, 0, 0, b); }")
probe(HAVE_BOOL_REPORT_FLAG wsutil/report_message.h
    "void f(const char *, int, bool); struct report_message_routines r = {.report_open_failure = f}")
probe(HAVE_DATA_SOURCE_DESCRIPTION epan/packet.h "int size = sizeof &get_data_source_description")
probe(HAVE_TELEPHONY_GROUP_UNSORTED epan/stat_groups.h "int group = REGISTER_TELEPHONY_GROUP_UNSORTED")
probe(HAVE_RECORD_DATA wiretap/wtap.h "int size = sizeof((wtap_rec *)0)->data")
probe(HAVE_NAMELESS_LOG_INIT wsutil/wslog.h "void f(void) { ws_log_init(NULL); }")
probe(HAVE_NAMELESS_CONFIGURATION_INIT wsutil/filesystem.h "void f(void) { configuration_init(NULL); }")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS show/*.c)
add_library(mcsec_plugin MODULE plugin.c ${sources})
target_link_libraries(mcsec_plugin PRIVATE mcsec_dissector)
set_target_properties(mcsec_plugin PROPERTIES PREFIX "" OUTPUT_NAME mcsec
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/plugins/${WIRESHARK_RELEASE}/epan)
