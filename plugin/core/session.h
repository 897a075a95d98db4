/* The core's entry point: a session takes one message after another, and gives a result for each. */
#pragma once

#include "calls/calls.h"
#include "formats/xml/validator.h"
#include "message.h"

typedef struct {
    mc_means means;
    mc_calls *calls;
    mc_requirements required;
    mc_validator validator;
    GArray *fixed_roles;
    bool has_seen_mc;
    struct mc_media *media;

    int64_t last_poll; /* the second of the packet at which the key files were last looked at */
} mc_session;

/* `complain` gets each fault in the key files. */
mc_session *mc_session_new(mc_complain complain, void *context);
void mc_session_free(mc_session *session);
void mc_session_complain(const mc_session *session, const char *message);

static inline mc_store *mc_session_store(const mc_session *session)
{
    return session->means.keys->store;
}

/* A key file or a KMS response. False if the file cannot be read; it is watched all the same. */
bool mc_session_add_key_file(mc_session *session, const char *path);
/* Call once all key files and tables are in, since a response may need a TRK or INK from any of them. */
void mc_load_kms_files(mc_session *session);
/* False, with a complaint, if it is not a folder. */
bool mc_session_set_document_folder(mc_session *session, const char *path);

/* The user says what an endpoint is. Port 0 stands for any. */
void mc_session_fix_role(mc_session *session, mc_endpoint endpoint, mc_role role);

/* A short cut for a host that has several messages at hand: announce each, analyse them, then settle. Their
 * keys are then recovered on every core. */
void mc_session_announce(mc_session *session, const mc_input *input);
void mc_session_settle(mc_session *session);
/* Never NULL. Asking again about the same message gives the same result. */
mc_result *mc_analyse(mc_session *session, const mc_input *input);
/* Takes the next packet of MC media off the front of the datagram; there is seldom a second. False if there
 * is none, which costs little. Else the packet must be given to mc_packet_clear(). */
bool mc_next_packet(mc_session *session, mc_datagram *datagram, mc_packet *packet);
/* The mc_streams that have packets, in the order in which they began. Free the array with
 * g_ptr_array_unref(). */
GPtrArray *mc_session_streams(const mc_session *session);
/* Forgets the streams, so that a second pass can count them afresh, as first visits. */
void mc_session_restart_media(mc_session *session);

/* Whether something learnt later would change an earlier result. */
bool mc_session_wants_second_pass(const mc_session *session);
/* Keeps the keys, and forgets the messages. */
void mc_session_next_capture(mc_session *session);
