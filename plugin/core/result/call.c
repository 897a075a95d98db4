#include "result/call.h"

const char *const mc_call_kind_names[MC_CALL_KIND_COUNT] = {
    [MC_CALL_UNKNOWN] = "unknown",
    [MC_CALL_PRE_ESTABLISHED] = "pre-established",
    [MC_CALL_PRIVATE] = "private",
    [MC_CALL_FIRST_TO_ANSWER] = "first-to-answer",
    [MC_CALL_AMBIENT_LISTENING] = "ambient-listening",
    [MC_CALL_AMBIENT_VIEWING] = "ambient-viewing",
    [MC_CALL_VIDEO_PULL] = "video pull",
    [MC_CALL_VIDEO_PUSH] = "video push",
    [MC_CALL_PRIVATE_DATA] = "one-to-one-sds",
    [MC_CALL_PRIVATE_FILE] = "one-to-one-fd",
    [MC_CALL_PREARRANGED] = "prearranged",
    [MC_CALL_CHAT] = "chat",
    [MC_CALL_AD_HOC] = "adhoc",
    [MC_CALL_GROUP_DATA] = "group-sds",
    [MC_CALL_GROUP_FILE] = "group-fd",
    [MC_CALL_OFF_NETWORK_GROUP] = "off-network group",
};

const char *const mc_outcome_names[MC_OUTCOME_COUNT] = {"unknown", "unanswered", "cancelled", "refused",
                                                        "answered"};

const mc_term mc_figures[MC_FIGURE_COUNT] = {
    [MC_FIGURE_SETUP] = {"setup", "Set-up time"}, [MC_FIGURE_ACCESS] = {"access", "Floor access time"},
    [MC_FIGURE_RELAY] = {"relay", "Relay delay"}, [MC_FIGURE_JITTER] = {"jitter", "Jitter"},
    [MC_FIGURE_LOSS] = {"loss", "Loss"},
};

const char *mc_holder_of(const mc_talk *talk)
{
    if (talk->user || !talk->holder)
        return talk->user;
    return talk->holder->user ? talk->holder->user : talk->requester;
}

const char *mc_talker_of(const mc_burst *burst)
{
    const mc_talk *talk = burst->talk;
    if (burst->talker || (talk && talk->user))
        return burst->talker ? burst->talker : talk->user;
    if (burst->original)
        return mc_talker_of(burst->original);
    if (talk && talk->holder)
        return mc_holder_of(talk);
    return burst->is_from_client && burst->dialog ? burst->dialog->user : NULL;
}
