/* What one client has been told of the floor (TS 24.380 6.2.4, 6.3.5), and how long it waited. */
#pragma once

#include "calls/channels.h"

typedef enum {
    MC_MAY_TALK_UNKNOWN,
    MC_MAY_NOT_TALK,
    MC_MAY_TALK,
} mc_permission;

typedef struct mc_seat {
    mc_endpoint client;
    const char *user; /* that its latest request names; or NULL */
    mc_permission permission;
    mc_talk *talk;         /* its latest, until it asks again */
    const mc_burst *voice; /* its latest that is surely this call's */
    mc_instant asked;      /* its first request that has no answer yet */
    mc_instant released;   /* its first release of `talk` */
    mc_instant barred;     /* since when it may not talk */
    mc_instant warned;     /* the message that should have ended its present voice, */
    const char *warning;   /* its title, */
    int64_t deadline;      /* and the time by which that voice cannot have been in flight any more */
    uint32_t granted_frame;
    uint32_t unasked_frame;     /* of the message that has shown that `voice` had no grant */
    uint32_t told_frame;        /* of the server's latest message */
    mc_floor_event told;        /* by that message, */
    mc_floor_event told_before; /* and by the one before */
    /* The latest frame before which a message may have been lost. In clear that is every frame. */
    uint32_t server_gap;
    uint32_t client_gap;
    uint32_t server_loss; /* the latest before which one of the server's surely was */
    bool is_queued;
    bool is_on_network;
    bool is_trunk; /* it stands for the clients of another server */
} mc_seat;

enum {
    /* Longer than any packet is in flight, and than a client takes to get a repeated Floor Revoke. */
    MC_TIME_TO_STOP = 2 * G_USEC_PER_SEC,
    /* Messages and voice that are closer than this may have crossed. */
    MC_TIME_TO_CROSS = G_USEC_PER_SEC / 5,
};

/* A packet of floor control, as the seat takes it. */
typedef struct {
    const mc_datagram *datagram;
    const mc_floor_message *message;
    const mc_path *path;
    bool follows_loss;  /* the SRTCP index shows it */
    bool is_in_turn;    /* it shows that nothing is lost */
    bool is_on_network; /* its key or its hosts show it */
} mc_floor_arrival;

/* NULL if floor control has never been seen with that host on that leg. */
mc_seat *mc_find_seat(const mc_calls *calls, const mc_dialog *dialog, const mc_endpoint *client);
/* The seat that a message is to or from, which is made if it is new. NULL if that cannot be told. */
mc_seat *mc_seat_for(mc_calls *calls, const mc_floor_arrival *arrival);
/* `granted` is the talk that the message grants to it; else NULL. */
void mc_move_seat(mc_calls *calls, mc_seat *seat, const mc_floor_arrival *arrival, mc_talk *granted);
/* For RTCP with no floor message in it, which shares their index. */
void mc_note_control_loss(const mc_calls *calls, const mc_datagram *datagram, const mc_dialog *dialog);
