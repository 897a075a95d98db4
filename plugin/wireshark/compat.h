/* Wireshark's headers, and every difference between its versions. CMake sets the HAVE_ macros. */
#pragma once

#include <wireshark.h>
#include <ws_version.h>

#include <epan/packet.h>

#include <epan/dissectors/packet-http.h>
#include <epan/expert.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/strutil.h>
#include <epan/tap.h>
#include <epan/to_str.h>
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

#ifdef HAVE_TELEPHONY_GROUP_UNSORTED
#define WS_TELEPHONY_GROUP REGISTER_TELEPHONY_GROUP_UNSORTED
#else
#define WS_TELEPHONY_GROUP REGISTER_STAT_GROUP_TELEPHONY
#endif

#include <epan/exported_pdu.h>
#ifndef EXP_PDU_TAG_DISSECTOR_NAME
#define EXP_PDU_TAG_DISSECTOR_NAME EXP_PDU_TAG_PROTO_NAME
#endif

#ifdef HAVE_BOOL_REPORT_FLAG
typedef bool ws_report_flag;
#else
typedef gboolean ws_report_flag;
#endif

/* What holds the method, target, host and status of a connection's latest HTTP exchange. */
#ifdef HAVE_HTTP_EXCHANGE_URI
#define WS_HTTP_LATEST(conversation) ((conversation)->req_res_tail)
#else
#define WS_HTTP_LATEST(conversation) (conversation)
#endif
