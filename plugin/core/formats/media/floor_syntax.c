#include "formats/media/floor_syntax.h"

/* TS 24.380 8.2.6.2 and 8.2.10.2 */
static const mc_floor_word deny_causes[] = {{1, "another client has permission"},
                                            {2, "internal server error"},
                                            {3, "only one participant"},
                                            {4, "retry-after timer has not expired"},
                                            {5, "receive only"},
                                            {6, "no resources available"},
                                            {7, "queue full"},
                                            {255, "other reason"},
                                            {0}};
static const mc_floor_word revoke_causes[] = {{1, "only one client"},
                                              {2, "media burst too long"},
                                              {3, "no permission to send a media burst"},
                                              {4, "media burst pre-empted"},
                                              {6, "no resources available"},
                                              {255, "other reason"},
                                              {0}};
/* TS 24.581 9.2.6.2, 9.2.10.2 and 9.2.15.2 */
static const mc_floor_word video_reject_causes[] = {{1, "transmission limit reached"},
                                                    {2, "internal server error"},
                                                    {3, "only one participant"},
                                                    {4, "retry-after timer has not expired"},
                                                    {5, "receive only"},
                                                    {6, "no resources available"},
                                                    {255, "other reason"},
                                                    {0}};
static const mc_floor_word video_revoke_causes[] = {{1, "only one client"},
                                                    {2, "media burst too long"},
                                                    {3, "no permission to send a media burst"},
                                                    {4, "media burst pre-empted"},
                                                    {5, "terminate the RTP stream"},
                                                    {6, "no resources available"},
                                                    {7, "queue the transmission"},
                                                    {8, "no receiving participant"},
                                                    {255, "other reason"},
                                                    {0}};
static const mc_floor_word reception_causes[] = {{2, "internal server error"},
                                                 {4, "retry-after timer has not expired"},
                                                 {5, "send only"},
                                                 {6, "no resources available"},
                                                 {7, "too many simultaneous streams"},
                                                 {255, "other reason"},
                                                 {0}};

static const mc_floor_word positions[] = {{254, "not queued"}, {255, "not disclosed"}, {0}};
static const mc_floor_word permissions[] = {{0, "not permitted"}, {1, "permitted"}, {0}};
static const mc_floor_word sources[] = {{0, "participant"},
                                        {1, "participating function"},
                                        {2, "controlling function"},
                                        {3, "non-controlling function"},
                                        {0}};
static const mc_floor_word capabilities[] = {{0, "not supported"}, {1, "supported"}, {0}};
static const mc_floor_word purposes[] = {
    {0, "cancel request"}, {1, "cancel result"}, {2, "cancel notification"}, {0}};
static const mc_floor_word cancel_results[] = {{0, "removed"},
                                               {1, "not authorised"},
                                               {2, "the queue is empty"},
                                               {3, "none of the users is queued"},
                                               {4, "some could not be removed"},
                                               {5, "some of the users are not queued"},
                                               {255, "unknown reason"},
                                               {0}};
static const mc_floor_word flows[] = {{0, "stop"}, {1, "resume"}, {0}};
static const mc_floor_word reception_results[] = {{0, "rejected"}, {1, "granted"}, {0}};
static const mc_floor_word reception_modes[] = {{0, "automatic"}, {1, "manual"}, {0}};
static const mc_floor_word session_types[] = {
    {0, "none"}, {1, "private"}, {3, "prearranged"}, {4, "chat"}, {0}};
static const mc_floor_word answer_states[] = {{0, "unconfirmed"}, {1, "confirmed"}, {0}};
static const mc_floor_word reason_codes[] = {{0, "accepted"},
                                             {1, "busy"},
                                             {2, "not accepted"},
                                             {3, "I_MESSAGE authentication failed"},
                                             {4, "integrity check failed"},
                                             {5, "XML decryption failed"},
                                             {0}};
static const mc_floor_word reason_causes[] = {{0, "busy"},
                                              {1, "I_MESSAGE authentication failed"},
                                              {2, "integrity check failed"},
                                              {3, "XML decryption failed"},
                                              {4, "inactivity timer expired"},
                                              {5, "one or no participants"},
                                              {6, "too few affiliated members"},
                                              {7, "group call timer expired"},
                                              {8, "private call lasted too long"},
                                              {9, "media bearer failed, call ended"},
                                              {10, "media bearer failed, call continues"},
                                              {0}};
static const mc_floor_word monitoring_states[] = {{0, "inactive"}, {1, "active"}, {0}};
static const mc_floor_word group_states[] = {{0, "emergency"}, {1, "imminent peril"}, {0}};
static const mc_floor_word call_states[] = {{0, "no"}, {1, "yes"}, {0}};

/* TS 24.380 8.2.2 */
static const mc_floor_subtype floor_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Floor Request", .event = MC_FLOOR_REQUESTED},
    [1] = {.title = "Floor Granted", .event = MC_FLOOR_GRANTED},
    [2] = {.title = "Floor Taken", .event = MC_FLOOR_TAKEN},
    [3] = {.title = "Floor Deny", .event = MC_FLOOR_DENIED, .causes = deny_causes},
    [4] = {.title = "Floor Release", .event = MC_FLOOR_RELEASED},
    [5] = {.title = "Floor Idle", .event = MC_FLOOR_IDLE},
    [6] = {.title = "Floor Revoke", .event = MC_FLOOR_REVOKED, .causes = revoke_causes},
    [8] = {.title = "Floor Queue Position Request"},
    [9] = {.title = "Floor Queue Position Info", .event = MC_FLOOR_QUEUED},
    [10] = {.title = "Floor Ack"},
    [11] = {.title = "Unicast Media Flow Control"},
    [14] = {.title = "Queued Floor Requests"},
    [15] = {.title = "Floor Release Multi Talker", .event = MC_FLOOR_FREED},
};

/* TS 24.380 8.3.2 */
static const mc_floor_subtype session_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Connect", .event = MC_FLOOR_CONNECT},
    [1] = {.title = "Disconnect", .event = MC_FLOOR_DISCONNECT},
    [2] = {.title = "Acknowledge"},
};

/* TS 24.380 8.4.2, TS 24.581 9.3.2 */
static const mc_floor_subtype mbms_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Map Group To Bearer"},
    [1] = {.title = "Unmap Group To Bearer"},
    [2] = {.title = "Application Paging"},
    [3] = {.title = "Bearer Announcement"},
};

/* TS 24.380 8.5.2, TS 24.581 9.4.2 */
static const mc_floor_subtype notifications[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Group Dynamic Data Notify"},
};

/* TS 24.380 8.6.2, TS 24.581 9.5.2 */
static const mc_floor_subtype mbs_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Map Group To Session Stream"},
    [1] = {.title = "Unmap Group From Session Stream"},
    [2] = {.title = "MBS Application Paging"},
    [3] = {.title = "Session Announcement"},
};

/* TS 24.581 table 9.2.2.1-1 */
static const mc_floor_subtype video_client_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Transmission Request", .event = MC_FLOOR_REQUESTED},
    [2] = {.title = "Transmission Release", .event = MC_FLOOR_RELEASED},
    [3] = {.title = "Queue Position Request"},
    [4] = {.title = "Receive Media Request"},
    [7] = {.title = "Remote Transmission Request"},
    [8] = {.title = "Remote Transmission Cancel Request"},
};

/* TS 24.581 table 9.2.2.1-2 */
static const mc_floor_subtype video_server_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Transmission Granted", .event = MC_FLOOR_GRANTED},
    [1] = {.title = "Transmission Rejected", .event = MC_FLOOR_DENIED, .causes = video_reject_causes},
    [2] = {.title = "Transmission Arbitration Taken", .event = MC_FLOOR_TAKEN},
    [3] = {.title = "Transmission Arbitration Release", .event = MC_FLOOR_FREED},
    [4] = {.title = "Transmission Revoked", .event = MC_FLOOR_REVOKED, .causes = video_revoke_causes},
    [5] = {.title = "Queue Position Info", .event = MC_FLOOR_QUEUED},
    [6] = {.title = "Media Transmission Notification", .event = MC_FLOOR_TAKEN},
    [7] = {.title = "Receive Media Response", .causes = reception_causes},
    [8] = {.title = "Media Reception Notification"},
    [10] = {.title = "Transmission Cancel Request Notify"},
    [11] = {.title = "Remote Transmission Response"},
    [12] = {.title = "Remote Transmission Cancel Response"},
    [13] = {.title = "Media Reception Override Notification"},
    [14] = {.title = "Transmission End Notify", .event = MC_FLOOR_FREED},
    [15] = {.title = "Transmission Idle", .event = MC_FLOOR_IDLE},
};

/* TS 24.581 table 9.2.2.1-3 */
static const mc_floor_subtype video_mutual_messages[MC_FLOOR_SUBTYPES] = {
    [0] = {.title = "Transmission End Request", .event = MC_FLOOR_RELEASED, .causes = video_revoke_causes},
    [1] = {.title = "Transmission End Response", .event = MC_FLOOR_FREED},
    [2] = {.title = "Media Reception End Request"},
    [3] = {.title = "Media Reception End Response"},
    [4] = {.title = "Transmission Control Ack"},
};

/* What TS 24.380 8.2.3 and TS 24.581 9.2.3 have in common. */
static const mc_floor_field control_fields[] = {
    {0, "Priority", MC_LAYOUT_OCTET, MC_FLOOR_PRIORITY, NULL},
    {1, "Duration", MC_LAYOUT_NUMBER, MC_FLOOR_DURATION, NULL},
    {2, "Reject Cause", MC_LAYOUT_REJECTION, MC_FLOOR_CAUSE, NULL},
    {3, "Queue Info", MC_LAYOUT_QUEUE_INFO, MC_FLOOR_QUEUE_POSITION, positions},
    {4, "Granted Party's Identity", MC_LAYOUT_TEXT, MC_FLOOR_GRANTED_USER, NULL},
    {5, "Permission to Request", MC_LAYOUT_NUMBER, MC_FLOOR_PERMISSION, permissions},
    {6, "User ID", MC_LAYOUT_TEXT, MC_FLOOR_USER, NULL},
    {7, "Queue Size", MC_LAYOUT_NUMBER, MC_FLOOR_QUEUE_SIZE, NULL},
    {8, "Message Sequence Number", MC_LAYOUT_NUMBER, MC_FLOOR_SEQUENCE, NULL},
    {9, "Queued User ID", MC_LAYOUT_TEXT, MC_FLOOR_QUEUED_USER, NULL},
    {10, "Source", MC_LAYOUT_NUMBER, MC_FLOOR_SOURCE, sources},
    {11, "Track Info", MC_LAYOUT_TRACK_INFO, MC_FLOOR_QUEUEING, capabilities},
    {12, "Message Type", MC_LAYOUT_OCTET, MC_FLOOR_ACKNOWLEDGED, NULL},
    {13, "Indicator", MC_LAYOUT_NUMBER, MC_FLOOR_INDICATOR, NULL},
    {14, "Audio SSRC", MC_LAYOUT_SSRC, MC_FLOOR_AUDIO_SSRC, NULL},
    {0},
};

/* TS 24.380 8.2.3 */
static const mc_floor_field floor_fields[] = {
    {15, "List of Granted Users", MC_LAYOUT_TEXT_LIST, MC_FLOOR_LISTED_USER, NULL},
    {16, "List of SSRCs", MC_LAYOUT_SSRC_LIST, MC_FLOOR_LISTED_SSRC, NULL},
    {17, "Functional Alias", MC_LAYOUT_TEXT, MC_FLOOR_ALIAS, NULL},
    {18, "List of Functional Aliases", MC_LAYOUT_TEXT_LIST, MC_FLOOR_ALIAS, NULL},
    {19, "Location", MC_LAYOUT_LOCATION, MC_FLOOR_LOCATION_TYPE, NULL},
    {20, "List of Locations", MC_LAYOUT_LOCATION_LIST, MC_FLOOR_LOCATION_TYPE, NULL},
    {21, "Queued Floor Requests Purpose", MC_LAYOUT_NUMBER, MC_FLOOR_QUEUE_PURPOSE, purposes},
    {22, "List of Queued Users", MC_LAYOUT_WIDE_TEXT_LIST, MC_FLOOR_QUEUED_USER, NULL},
    {23, "Queued Floor Requests Result", MC_LAYOUT_NUMBER, MC_FLOOR_RESULT, cancel_results},
    {24, "Media Flow Control Indicator", MC_LAYOUT_TOP_BIT, MC_FLOOR_FLOW, flows},
    {0},
};

/* TS 24.581 9.2.3 */
static const mc_floor_field video_fields[] = {
    {15, "Result", MC_LAYOUT_NUMBER, MC_FLOOR_RESULT, reception_results},
    {16, "Message Name", MC_LAYOUT_NAME, MC_FLOOR_ACKNOWLEDGED_NAME, NULL},
    {17, "Overriding ID", MC_LAYOUT_TEXT, MC_FLOOR_OVERRIDING_USER, NULL},
    {18, "Overridden ID", MC_LAYOUT_TEXT, MC_FLOOR_OVERRIDDEN_USER, NULL},
    {19, "Reception Priority", MC_LAYOUT_OCTET, MC_FLOOR_RECEPTION_PRIORITY, NULL},
    {20, "Group Identity", MC_LAYOUT_TEXT, MC_FLOOR_GROUP, NULL},
    {21, "Functional Alias", MC_LAYOUT_TEXT, MC_FLOOR_ALIAS, NULL},
    {22, "Reception Mode", MC_LAYOUT_NUMBER, MC_FLOOR_RECEPTION_MODE, reception_modes},
    /* Table 9.2.3.1-1 has 23 in binary, and 24 in decimal. */
    {23, "Video SSRC", MC_LAYOUT_SSRC, MC_FLOOR_VIDEO_SSRC, NULL},
    {24, "Video SSRC", MC_LAYOUT_SSRC, MC_FLOOR_VIDEO_SSRC, NULL},
    {0},
};

/* TS 24.380 8.3.3 */
static const mc_floor_field session_fields[] = {
    {0, "Media Streams", MC_LAYOUT_MEDIA_STREAMS, MC_FLOOR_AUDIO_LINE, NULL},
    {1, "Session Identity", MC_LAYOUT_SESSION, MC_FLOOR_SESSION_TYPE, session_types},
    {2, "Warning Text", MC_LAYOUT_TEXT, MC_FLOOR_WARNING, NULL},
    {3, "Group Identity", MC_LAYOUT_TEXT, MC_FLOOR_GROUP, NULL},
    {4, "Answer State", MC_LAYOUT_NUMBER, MC_FLOOR_ANSWER_STATE, answer_states},
    {5, "Inviting User Identity", MC_LAYOUT_TEXT, MC_FLOOR_INVITING_USER, NULL},
    {6, "Reason Code", MC_LAYOUT_NUMBER, MC_FLOOR_CAUSE, reason_codes},
    {7, "Reason Cause", MC_LAYOUT_NUMBER, MC_FLOOR_CAUSE, reason_causes},
    {192, "PCK I_MESSAGE", MC_LAYOUT_OCTETS, MC_FLOOR_I_MESSAGE, NULL},
    {0},
};

/* TS 24.380 8.4.3, TS 24.581 9.3.3 */
static const mc_floor_field mbms_fields[] = {
    {0, "MBMS Subchannel", MC_LAYOUT_MBMS_SUBCHANNEL, MC_FLOOR_AUDIO_LINE, NULL},
    {1, "TMGI", MC_LAYOUT_OCTETS, MC_FLOOR_TMGI, NULL},
    {2, "Group ID", MC_LAYOUT_TEXT, MC_FLOOR_GROUP, NULL},
    {3, "Monitoring State", MC_LAYOUT_OCTET, MC_FLOOR_MONITORING, monitoring_states},
    {0},
};

/* TS 24.380 8.5.3, TS 24.581 9.4.3 */
static const mc_floor_field notification_fields[] = {
    {0, "Status", MC_LAYOUT_NUMBER, MC_FLOOR_GROUP_STATUS, group_states},
    {1, "Status Changing User Identity", MC_LAYOUT_TEXT, MC_FLOOR_USER, NULL},
    {2, "Group Call Ongoing", MC_LAYOUT_OCTET, MC_FLOOR_CALL_ONGOING, call_states},
    {3, "Group Broadcast Alias", MC_LAYOUT_TEXT, MC_FLOOR_BROADCAST_ALIAS, NULL},
    {4, "Group Regroup Alias", MC_LAYOUT_TEXT, MC_FLOOR_REGROUP_ALIAS, NULL},
    {0},
};

/* TS 24.380 8.6.3, TS 24.581 9.5.3 */
static const mc_floor_field mbs_fields[] = {
    {0, "MBS Subchannel", MC_LAYOUT_MBS_SUBCHANNEL, MC_FLOOR_AUDIO_LINE, NULL},
    {1, "MBS Session ID", MC_LAYOUT_OCTETS, MC_FLOOR_MBS_SESSION, NULL},
    {2, "Group ID", MC_LAYOUT_TEXT, MC_FLOOR_GROUP, NULL},
    {3, "Monitoring State", MC_LAYOUT_OCTET, MC_FLOOR_MONITORING, monitoring_states},
    {0},
};

/* TS 24.582 11.2.3 and 11A.2.3. The other fields are those of MCPTT. */
static const mc_floor_field data_bearer_fields[] = {
    {0, "Subchannel", MC_LAYOUT_DATA_SUBCHANNEL, MC_FLOOR_DATA_LINE, NULL},
    {0},
};

static const mc_floor_protocol protocols[] = {
    {"MCPT", false, &floor_messages, floor_fields, control_fields},
    {"MCPC", false, &session_messages, session_fields, NULL},
    {"MCMC", false, &mbms_messages, mbms_fields, NULL},
    {"MCCP", false, &mbms_messages, mbms_fields, NULL}, /* the earlier name of MCMC */
    {"MCNC", false, &notifications, notification_fields, NULL},
    {"MCSC", false, &mbs_messages, mbs_fields, NULL},
    {"MCV0", true, &video_client_messages, video_fields, control_fields},
    {"MCV1", true, &video_server_messages, video_fields, control_fields},
    {"MCV2", true, &video_mutual_messages, video_fields, control_fields},
    {"MCV3", true, &mbms_messages, mbms_fields, NULL},
    {"MCV4", true, &notifications, notification_fields, NULL},
    {"MCV5", true, &mbs_messages, mbs_fields, NULL},
    {"MCDM", false, &mbms_messages, data_bearer_fields, mbms_fields},
    {"MCDS", false, &mbs_messages, data_bearer_fields, mbs_fields},
};

const mc_floor_protocol *mc_find_floor_protocol(mc_span name)
{
    for (size_t i = 0; i < G_N_ELEMENTS(protocols); i++)
        if (mc_same(name, mc_octets(protocols[i].name, MC_FLOOR_NAME_SIZE)))
            return &protocols[i];
    return NULL;
}

static const mc_floor_field *find_field(const mc_floor_field *fields, uint8_t id)
{
    for (; fields && fields->name; fields++)
        if (fields->id == id)
            return fields;
    return NULL;
}

/* Early senders number the first fourteen fields of floor control from 102, and leave out 107. */
static uint8_t present_id(uint8_t id)
{
    if (id >= 102 && id <= 106)
        return (uint8_t)(id - 102);
    return id >= 108 && id <= 116 ? (uint8_t)(id - 103) : id;
}

const mc_floor_field *mc_find_floor_field(const mc_floor_protocol *protocol, uint8_t id)
{
    const mc_floor_field *own = find_field(protocol->fields, id);
    return own ? own
               : find_field(protocol->shared_fields, protocol->fields == floor_fields ? present_id(id) : id);
}

const char *mc_find_floor_word(const mc_floor_word *words, uint32_t number)
{
    for (; words && words->text; words++)
        if (words->number == number)
            return words->text;
    return NULL;
}
