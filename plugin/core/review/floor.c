/* The rules on the floor. A capture may have lost any frame, so each rests on what was seen: on voice that
 * goes on without a pause, or on SRTCP indexes that have no gap. */
#include "calls/seats.h"
#include "calls/transactions.h"
#include "review/reviewing.h"

/* What the procedures ask of every such message on the network (TS 24.380 6.3.4, 6.3.5; TS 24.581 likewise).
 */
static const struct {
    mc_floor_event event;
    mc_floor_kind kind;
    const char *name;
} mandatory_fields[] = {
    {MC_FLOOR_IDLE, MC_FLOOR_SEQUENCE, "Message Sequence Number"},
    {MC_FLOOR_TAKEN, MC_FLOOR_SEQUENCE, "Message Sequence Number"},
    {MC_FLOOR_DENIED, MC_FLOOR_CAUSE, "Reject Cause"},
    {MC_FLOOR_REVOKED, MC_FLOOR_CAUSE, "Reject Cause"},
    {MC_FLOOR_QUEUED, MC_FLOOR_QUEUE_POSITION, "Queue Info"},
};

static void review_form(const mc_media_reviewing *review, const mc_floor_message *message)
{
    const bool is_on_network = review->seat ? review->seat->is_on_network : review->is_announced;
    mc_apply_to_stream(review, MC_RULE_FLOOR_FORM);
    if (message->fault) {
        mc_find_in_stream(review, MC_RULE_FLOOR_FORM, NULL, 0, "%s is malformed: %.300s", message->title,
                          message->fault);
        return;
    }
    /* Not every clause gives these a number: see TS 24.581 table 9.2.13-1, and TS 24.380 6.3.5.7.4. */
    if (message->event == MC_FLOOR_TAKEN &&
        (message->is_video || (review->seat && review->seat->told_before == MC_FLOOR_REVOKED)))
        return;
    for (size_t i = 0; is_on_network && i < G_N_ELEMENTS(mandatory_fields); i++)
        if (mandatory_fields[i].event == message->event &&
            !mc_find_floor_value(message, mandatory_fields[i].kind))
            mc_find_in_stream(review, MC_RULE_FLOOR_FORM, NULL, 0, "%s has no %s field", message->title,
                              mandatory_fields[i].name);
}

static bool is_judged(const mc_seat *seat)
{
    return seat && seat->is_on_network && !seat->is_trunk;
}

static const char *name_of(const mc_talk *talk, const char *otherwise)
{
    const char *name = mc_holder_of(talk);
    return name ? name : otherwise;
}

static bool is_first_to_show(const mc_media_reviewing *review, const mc_stream **first)
{
    *first = *first ? *first : review->stream;
    return *first == review->stream;
}

static void find_double_grant(const mc_media_reviewing *review, mc_talk *first)
{
    const mc_talk *second = first->usurper;
    if (!is_first_to_show(review, &first->usurped_in))
        return;
    g_autoptr(mc_arena) arena = mc_arena_new();
    mc_find_in_stream(review, MC_RULE_DOUBLE_GRANT, &second->server, second->first_frame,
                      "%-s gives the floor to %.300s while %.300s holds it, with no Floor Revoke",
                      mc_name_place(review->places, arena, second->first_frame),
                      name_of(second, "a second user"), name_of(first, "the first"));
}

static void find_idle(const mc_media_reviewing *review, mc_talk *talk)
{
    if (!is_first_to_show(review, &talk->idled_in))
        return;
    g_autoptr(mc_arena) arena = mc_arena_new();
    mc_find_in_stream(review, MC_RULE_IDLE_WHILE_HELD, &talk->idler, talk->idled.frame,
                      "%-s calls the floor idle while %.300s is still relayed",
                      mc_name_place(review->places, arena, talk->idled.frame), name_of(talk, "its holder"));
}

/* With no voice to go by: the first talker releases long after, and nothing on its leg was lost. */
static void review_late_release(const mc_media_reviewing *review, const mc_seat *seat)
{
    mc_talk *talk = seat->talk;
    if (talk && talk->usurper && !talk->is_shared && talk->usurper->holder &&
        talk->usurper->holder != talk->holder && seat->released.frame &&
        seat->released.time - talk->end_time > MC_TIME_IN_FLIGHT && seat->told_frame > talk->end_frame &&
        MAX(seat->server_gap, seat->client_gap) <= seat->granted_frame)
        find_double_grant(review, talk);
}

static void review_control(const mc_media_reviewing *review)
{
    const mc_seat *seat = review->seat;
    MC_EACH (const mc_floor_message, message, review->packet->floor) {
        review_form(review, message);
        if (is_judged(seat) && message->event == MC_FLOOR_GRANTED && !message->is_video)
            mc_apply_to_stream(review, MC_RULE_DOUBLE_GRANT);
        if (is_judged(seat) && message->event == MC_FLOOR_IDLE)
            mc_apply_to_stream(review, MC_RULE_IDLE_WHILE_HELD);
    }
    if (!is_judged(seat))
        return;
    review_late_release(review, seat);
    if (seat->unasked_frame == review->datagram->frame)
        mc_find_in_stream(review, MC_RULE_TALK_WITHOUT_FLOOR, &seat->client, seat->voice->first.frame,
                          "it sends for %.1f s with no grant, and no floor message to it is lost",
                          (double)(seat->voice->last.time - seat->voice->first.time) / G_USEC_PER_SEC);
}

/* Whether it has gone on without a pause from well before that time until `length` after. */
static bool runs_through(const mc_burst *burst, int64_t time, int64_t length)
{
    return time - burst->steady_since >= MC_TIME_TO_CROSS && burst->last.time - time > length;
}

/* Whether the voice is surely not that talk's. */
static bool is_anothers(const mc_burst *burst, const mc_talk *talk)
{
    const mc_burst *origin = burst->original ? burst->original : burst;
    const bool has_leg = talk->holder && origin->is_from_client;
    const bool has_name = talk->user && burst->talker;
    return (talk->ssrc || has_leg || has_name) && talk->ssrc != burst->stream->ssrc &&
           !(has_leg && talk->holder == origin->dialog) &&
           !(has_name && strcmp(talk->user, burst->talker) == 0);
}

/* The best proof that a talker still holds the floor is that the server still relays its voice. */
static void review_held(const mc_media_reviewing *review, const mc_burst *burst, mc_talk *talk)
{
    const mc_seat *seat = burst->seat;
    const bool is_relayed =
        mc_same_host(&burst->stream->sender, &talk->server) || (burst->original && review->relaying.stream);
    const bool is_unwarned = is_judged(seat) && seat->talk == talk && !seat->warned.frame &&
                             seat->server_loss <= seat->granted_frame;
    if (talk->usurper && !talk->is_shared && is_anothers(burst, talk->usurper) &&
        (burst->is_from_client ? is_unwarned && runs_through(burst, talk->end_time, MC_TIME_TO_STOP)
                               : is_relayed && runs_through(burst, talk->end_time, MC_TIME_IN_FLIGHT)))
        find_double_grant(review, talk);
    const mc_instant idled = talk->idled;
    if (idled.frame && is_relayed && !burst->is_from_client && !burst->is_guessed && !talk->is_given_up &&
        idled.time - mc_call_of(talk->dialog)->last_begun >= MC_TIME_TO_CROSS &&
        runs_through(burst, idled.time, MC_TIME_IN_FLIGHT))
        find_idle(review, talk);
}

/* The server passes on the one talker that it has granted, and none of this voice beside it. */
static bool is_shut_out(const mc_burst *burst)
{
    const mc_talk *talk = mc_call_of(burst->dialog)->talks;
    const mc_burst *held = talk && !talk->next && !talk->is_shared ? talk->voice : NULL;
    return held && held != burst && held->is_relayed && !burst->is_relayed &&
           burst->steady_since - held->steady_since >= MC_TIME_TO_CROSS &&
           MIN(burst->last.time, held->last.time) - burst->steady_since > MC_TIME_TO_STOP;
}

static void review_voice(const mc_media_reviewing *review, const mc_burst *burst)
{
    const mc_seat *seat = burst->seat;
    if (burst->talk && burst->talk->is_on_network)
        review_held(review, burst, burst->talk);
    if (!is_judged(seat) || seat->voice != burst)
        return;
    if (seat->permission == MC_MAY_TALK)
        mc_apply_to_stream(review, MC_RULE_TALK_WITHOUT_FLOOR);
    else if (seat->warned.frame && burst->steady_since <= seat->warned.time &&
             burst->last.time > seat->deadline)
        mc_find_in_stream(review, MC_RULE_TALK_WITHOUT_FLOOR, NULL, seat->warned.frame,
                          "it goes on sending for seconds after %s", seat->warning);
    else if (seat->permission == MC_MAY_NOT_TALK && is_shut_out(burst))
        mc_find_in_stream(review, MC_RULE_TALK_WITHOUT_FLOOR, NULL, seat->barred.frame,
                          "it sends for seconds while another user has the floor");
}

void mc_review_floor(const mc_media_reviewing *review)
{
    if (review->packet->burst)
        review_voice(review, review->packet->burst);
    else if (review->packet->floor.count)
        review_control(review);
}

/* TS 24.380 14.3.1, with the exceptions of 14.3.7 and 14.4. */
void mc_review_floor_answer(mc_reviewing *review)
{
    const mc_seen *seen = review->seen;
    const uint16_t status = review->result->sip.status;
    if (!seen->floor.is_present || !status || status >= 300)
        return;
    const mc_fact offer = mc_recall(seen, MC_FACT_FLOOR_OFFER, mc_transaction_of(seen));
    if (!offer.frame)
        return;
    mc_apply(review, MC_RULE_FLOOR_FORM);
    const uint32_t allowed = offer.value | (uint32_t)mc_has_option(offer.value, MC_OPTION_NO_FLOOR_CONTROL)
                                               << MC_OPTION_IMPLICIT_REQUEST;
    for (mc_floor_option option = 0; option < MC_OPTION_SSRC; option++)
        if (mc_has_option(seen->floor.options & ~allowed, option))
            mc_link_finding(mc_add_finding(review->result, MC_RULE_FLOOR_FORM, MC_ABSENT,
                                           "the SDP answer has %s, which the offer did not have",
                                           mc_floor_option_names[option]),
                            offer.frame);
}
