/* What FD signalling has said of each file, and which frames carried the file. A download has no MC type, so
 * only its URL ties it to its message. Either may come first. */
#pragma once

#include "result/input.h"
#include "result/result.h"

typedef struct mc_announcements mc_announcements;

/* The spans and strings live as long as the capture. */
typedef struct {
    uint32_t frame;
    const char *name;   /* NULL if none is given */
    uint64_t size;      /* 0 likewise */
    mc_span parameters; /* the security parameters, if the signalling has them; else absent */
} mc_announcement;

/* What is known of the file that an input may carry. */
typedef struct {
    const mc_announcement *announcement; /* the latest before the input, or else the first; NULL for none */
    const char *url;                     /* of an upload, once its answer is known; else NULL */
    uint32_t upload_frame;
    bool is_unknown; /* so many files were announced that this one may have been left out */
} mc_file_history;

mc_announcements *mc_announcements_new(void);
void mc_announcements_free(mc_announcements *all);
/* Whether an earlier transfer would now be judged otherwise. */
bool mc_announcements_came_late(const mc_announcements *all);

/* Of a server's name or address, without a port. */
uint64_t mc_hash_server_name(mc_span name);
/* Whether an announced URL is on the server with that hash. */
bool mc_stores_files(const mc_announcements *all, uint64_t server);

/* Notes the transfer, or where an HTTP answer says that a file is. */
mc_file_history mc_trace_file(mc_announcements *all, mc_arena *arena, const mc_input *input);
/* For a file over MSRP, which its INVITE announces. NULL if there is none. */
const mc_announcement *mc_announced_in_call(const mc_announcements *all, mc_span call_id, uint32_t frame);
/* Notes the files that a message announces, and fills in the frames that carried them. */
void mc_note_announcements(mc_announcements *all, const mc_input *input, mc_result *result);
