/* The fields for the values in messages of floor control. */
#include "show/fields.h"

#define FIELD(id, name, label, type, display, mask, description) \
    { \
        &mcsec_hf.floor_##id, \
        { \
            label, "mcsec.floor." name, type, display, NULL, mask, description, HFILL \
        } \
    }
#define VALUE(kind, name, label, type, display, description) \
    FIELD(values[MC_FLOOR_##kind], name, label, type, display, 0, description)
#define FLAG(place, bit, name, label) FIELD(flags[place], name, label, FT_BOOLEAN, 16, MC_FLOOR_##bit, NULL)

static hf_register_info fields[] = {
    VALUE(USER, "user", "User", FT_STRING, BASE_NONE,
          "The user who is granted, asks, invites or is otherwise meant. The line says which"),
    VALUE(QUEUED_USER, "queued_user", "Queued user", FT_STRING, BASE_NONE, "A user who waits for the floor"),
    VALUE(OVERRIDING_USER, "overriding_user", "Overriding user", FT_STRING, BASE_NONE,
          "The user whose video takes the place of another's"),
    VALUE(OVERRIDDEN_USER, "overridden_user", "Overridden user", FT_STRING, BASE_NONE,
          "The user whose video gives way"),
    VALUE(ALIAS, "alias", "Functional alias", FT_STRING, BASE_NONE, "The functional alias of a user"),
    VALUE(GROUP, "group", "Group", FT_STRING, BASE_NONE, "The group of the call or bearer"),
    VALUE(BROADCAST_ALIAS, "broadcast_alias", "Group broadcast alias", FT_STRING, BASE_NONE,
          "From a notification about a group"),
    VALUE(REGROUP_ALIAS, "regroup_alias", "Group regroup alias", FT_STRING, BASE_NONE,
          "From a notification about a group"),
    VALUE(SESSION, "session", "Session", FT_STRING, BASE_NONE,
          "The URI of a call in a pre-established session"),
    VALUE(PHRASE, "phrase", "Reject phrase", FT_STRING, BASE_NONE, "The sender's words for the cause"),
    VALUE(WARNING, "warning", "Warning", FT_STRING, BASE_NONE,
          "The warning text of the controlling function"),
    VALUE(PARTICIPANT_TYPE, "participant_type", "Participant type", FT_STRING, BASE_NONE,
          "From the track info"),
    VALUE(ACKNOWLEDGED_NAME, "acknowledged_name", "Acknowledged name", FT_STRING, BASE_NONE,
          "The RTCP APP name of the video message that is acknowledged"),
    VALUE(PLMN, "plmn", "PLMN", FT_STRING, BASE_NONE, "The network of a location, as MCC-MNC"),
    VALUE(PRIORITY, "priority", "Priority", FT_UINT32, BASE_DEC, "From 0, the lowest, to 255"),
    VALUE(RECEPTION_PRIORITY, "reception_priority", "Reception priority", FT_UINT32, BASE_DEC,
          "The priority of a request to receive video"),
    VALUE(DURATION, "duration", "Duration", FT_UINT32, BASE_DEC, "For how many seconds the user may send"),
    VALUE(CAUSE, "cause", "Cause", FT_UINT32, BASE_DEC,
          "A reject cause, reason code or reason cause. Its meaning depends on the message"),
    VALUE(QUEUE_POSITION, "queue_position", "Queue position", FT_UINT32, BASE_DEC,
          "254 if not queued, 255 if not disclosed"),
    VALUE(QUEUE_PRIORITY, "queue_priority", "Queue priority", FT_UINT32, BASE_DEC,
          "The priority of the queued request"),
    VALUE(QUEUE_SIZE, "queue_size", "Queue size", FT_UINT32, BASE_DEC, "How many clients are queued"),
    VALUE(QUEUE_PURPOSE, "queue_purpose", "Purpose", FT_UINT32, BASE_DEC,
          "Of Queued Floor Requests: 0 cancel request, 1 result, 2 notification"),
    VALUE(RESULT, "result", "Result", FT_UINT32, BASE_DEC,
          "Of cancelling queued requests, or of a request to receive video"),
    VALUE(PERMISSION, "permission", "Permission to request", FT_UINT32, BASE_DEC,
          "1 if the receiver may ask to send"),
    VALUE(SEQUENCE, "sequence", "Sequence number", FT_UINT32, BASE_DEC,
          "Binds Taken or Idle messages together"),
    VALUE(SOURCE, "source", "Source", FT_UINT32, BASE_DEC,
          "0 participant; 1 participating, 2 controlling, 3 non-controlling function"),
    VALUE(QUEUEING, "queueing", "Queueing capability", FT_UINT32, BASE_DEC,
          "From the track info: 1 if the client supports queueing"),
    VALUE(REFERENCE, "reference", "Participant reference", FT_UINT32, BASE_HEX, "From the track info"),
    VALUE(ACKNOWLEDGED, "acknowledged", "Acknowledged subtype", FT_UINT32, BASE_DEC,
          "The subtype of the message that is acknowledged"),
    VALUE(INDICATOR, "indicator", "Indicator", FT_UINT16, BASE_HEX,
          "The kind of call. Each bit also has a field"),
    VALUE(AUDIO_SSRC, "audio_ssrc", "Audio SSRC", FT_UINT32, BASE_HEX, "The SSRC of a talker's voice"),
    VALUE(VIDEO_SSRC, "video_ssrc", "Video SSRC", FT_UINT32, BASE_HEX, "The SSRC of a user's video"),
    VALUE(CONTROL_SSRC, "control_ssrc", "Control SSRC", FT_UINT32, BASE_HEX,
          "The SSRC of floor or transmission control on an MBS subchannel"),
    VALUE(FLOW, "flow", "Media flow", FT_UINT32, BASE_DEC, "0 to stop unicast media, 1 to resume it"),
    VALUE(RECEPTION_MODE, "reception_mode", "Reception mode", FT_UINT32, BASE_DEC, "0 automatic, 1 manual"),
    VALUE(LOCATION_TYPE, "location_type", "Location type", FT_UINT32, BASE_DEC,
          "Each location has one; 0 if it is not provided"),
    VALUE(CELL, "cell", "Cell", FT_UINT32, BASE_HEX, "The E-UTRAN cell identity, of 28 bits"),
    VALUE(TRACKING_AREA, "tracking_area", "Tracking area", FT_UINT32, BASE_DEC, "The tracking area code"),
    VALUE(SERVICE_AREA, "service_area", "MBMS service area", FT_UINT32, BASE_DEC, "The area of a location"),
    VALUE(MBSFN_AREA, "mbsfn_area", "MBSFN area", FT_UINT32, BASE_DEC, "The area of a location"),
    VALUE(SESSION_TYPE, "session_type", "Session type", FT_UINT32, BASE_DEC,
          "0 none, 1 private, 3 prearranged, 4 chat"),
    VALUE(ANSWER_STATE, "answer_state", "Answer state", FT_UINT32, BASE_DEC, "0 unconfirmed, 1 confirmed"),
    VALUE(AUDIO_LINE, "audio_line", "Audio m-line", FT_UINT32, BASE_DEC,
          "The number of that line in the SDP"),
    VALUE(VIDEO_LINE, "video_line", "Video m-line", FT_UINT32, BASE_DEC,
          "The number of that line in the SDP"),
    VALUE(CONTROL_LINE, "control_line", "Control m-line", FT_UINT32, BASE_DEC,
          "The number of that line in the SDP, or 0"),
    VALUE(FEC_LINE, "fec_line", "FEC m-line", FT_UINT32, BASE_DEC,
          "The number of that line in the SDP, or 0"),
    VALUE(DATA_LINE, "data_line", "Data m-line", FT_UINT32, BASE_DEC, "The number of that line in the SDP"),
    VALUE(AUDIO_PORT, "audio_port", "Audio port", FT_UINT32, BASE_DEC, "Of a multicast subchannel"),
    VALUE(VIDEO_PORT, "video_port", "Video port", FT_UINT32, BASE_DEC, "Of a multicast subchannel"),
    VALUE(CONTROL_PORT, "control_port", "Control port", FT_UINT32, BASE_DEC, "Of a multicast subchannel"),
    VALUE(FEC_PORT, "fec_port", "FEC port", FT_UINT32, BASE_DEC, "Of a multicast subchannel"),
    VALUE(DATA_PORT, "data_port", "Data port", FT_UINT32, BASE_DEC, "Of a multicast subchannel"),
    VALUE(MONITORING, "monitoring", "Monitoring state", FT_UINT32, BASE_DEC,
          "1 if the client is to monitor the bearer"),
    VALUE(GROUP_STATUS, "group_status", "Group status", FT_UINT32, BASE_DEC, "0 emergency, 1 imminent peril"),
    VALUE(CALL_ONGOING, "call_ongoing", "Group call ongoing", FT_UINT32, BASE_DEC,
          "1 if the group has a call"),
    VALUE(LATITUDE, "latitude", "Latitude", FT_DOUBLE, BASE_NONE, "In degrees north"),
    VALUE(LONGITUDE, "longitude", "Longitude", FT_DOUBLE, BASE_NONE, "In degrees east"),
    VALUE(ALTITUDE, "altitude", "Altitude", FT_DOUBLE, BASE_NONE, "In metres"),
    VALUE(IPV4, "ipv4", "Address", FT_IPv4, BASE_NONE, "Of a multicast subchannel"),
    VALUE(IPV6, "ipv6", "Address", FT_IPv6, BASE_NONE, "Of a multicast subchannel"),
    VALUE(TMGI, "tmgi", "TMGI", FT_BYTES, BASE_NONE, "The identity of an MBMS bearer"),
    VALUE(MBS_SESSION, "mbs_session", "MBS session ID", FT_BYTES, BASE_NONE,
          "The identity of an MBS session"),
    VALUE(I_MESSAGE, "i_message", "I_MESSAGE", FT_BYTES, BASE_NONE,
          "The MIKEY message in a Connect, which carries the PCK"),
    VALUE(UNKNOWN, "unknown", "Unknown field", FT_BYTES, BASE_NONE,
          "The value of a field that mcsec does not know"),
    FLAG(0, NORMAL, "normal", "Normal call"),
    FLAG(1, BROADCAST, "broadcast", "Broadcast group call"),
    FLAG(2, SYSTEM, "system", "System call"),
    FLAG(3, EMERGENCY, "emergency", "Emergency call"),
    FLAG(4, IMMINENT_PERIL, "imminent_peril", "Imminent peril call"),
    FLAG(5, CAN_QUEUE, "can_queue", "Queueing supported"),
    FLAG(6, DUAL, "dual", "Dual floor"),
    FLAG(7, TEMPORARY_GROUP, "temporary_group", "Temporary group call"),
    FLAG(8, MULTI_TALKER, "multi_talker", "Multi-talker"),
};

void mcsec_register_floor_fields(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        *fields[i].p_id = -1;
    proto_register_field_array(proto_mcsec, fields, G_N_ELEMENTS(fields));
    int *values = mcsec_hf.floor_values;
    values[MC_FLOOR_GRANTED_USER] = values[MC_FLOOR_LISTED_USER] = values[MC_FLOOR_INVITING_USER] =
        values[MC_FLOOR_USER];
    values[MC_FLOOR_LISTED_SSRC] = values[MC_FLOOR_AUDIO_SSRC];
}
