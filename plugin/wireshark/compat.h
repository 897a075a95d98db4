/* Wireshark's headers, and every difference between its versions. CMake sets the HAVE_ macros. */
#pragma once

#include <wireshark.h>
#include <ws_version.h>

#include <epan/packet.h>

#include <epan/expert.h>
#include <epan/prefs.h>
#include <epan/proto_data.h>
#include <epan/strutil.h>
#include <epan/tap.h>
#include <epan/to_str.h>
#include <wsutil/str_util.h>

/* Wireshark moved from gboolean to bool one interface at a time, and the two differ in size. */
#ifdef HAVE_BOOL_WMEM_CALLBACK
typedef bool ws_wmem_result;
#else
typedef gboolean ws_wmem_result;
#endif

#ifdef HAVE_BOOL_HEURISTIC
typedef bool ws_heuristic_result;
#else
typedef gboolean ws_heuristic_result;
#endif

#ifdef HAVE_BOOL_UAT_CALLBACK
typedef bool ws_uat_result;
#else
typedef gboolean ws_uat_result;
#endif

#ifdef HAVE_BOOL_PREFERENCE
typedef bool ws_preference_flag;
#else
typedef gboolean ws_preference_flag;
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

/* The title of a tab in the bytes pane, with its size. Free it with wmem_free(NULL, ...). */
static inline char *ws_data_source_title(const struct data_source *source)
{
#ifdef HAVE_DATA_SOURCE_DESCRIPTION
    return get_data_source_description(source);
#else
    return get_data_source_name(source);
#endif
}
