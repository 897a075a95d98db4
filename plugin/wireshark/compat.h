/* Wireshark's headers, and every difference between its versions. CMake sets the HAVE_ macros. */
#pragma once

#include <wireshark.h>
#include <ws_version.h>

#include <epan/packet.h>

#include <epan/dissectors/packet-http.h>
#include <epan/expert.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/tap.h>
#include <wsutil/str_util.h>

#ifdef HAVE_MEDIA_CONTENT_INFO
#include <epan/dissectors/packet-media-type.h>
typedef media_content_info_t ws_media_info;
#else
typedef http_message_info_t ws_media_info;
#endif

/* The two differ in size. */
#ifdef HAVE_BOOL_HEURISTICS
typedef bool ws_heuristic_result;
#else
typedef gboolean ws_heuristic_result;
#endif

#ifdef HAVE_BOOL_WMEM_CALLBACK
typedef bool ws_wmem_result;
#else
typedef gboolean ws_wmem_result;
#endif
