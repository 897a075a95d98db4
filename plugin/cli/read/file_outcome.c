#include "read/recording.h"

void outcome_set_trouble(file_outcome *outcome, file_state state, const char *format, ...)
{
    if (state <= outcome->state)
        return;
    MC_FORMAT_ARGUMENTS(text, format);
    g_free(outcome->trouble);
    outcome->trouble = g_utf8_make_valid(text, -1);
    outcome->state = state;
}

void outcome_add_unread(file_outcome *outcome, mcsec_unread_kind kind, uint32_t frame)
{
    unread_tally *tally = &outcome->unread[kind];
    if (!tally->frames++)
        tally->first_frame = frame;
}

char *outcome_describe_unread(const file_outcome *outcome, mcsec_unread_kind kind)
{
    const mcsec_unread_info *info = &mcsec_unread_kinds[kind];
    const uint32_t count = outcome->unread[kind].frames;
    return count ? g_strdup_printf("%u %s%s unread (%s): %s. %s", count, outcome->is_text ? "line" : "frame",
                                   count == 1 ? "" : "s", info->name, info->text, info->remedy)
                 : NULL;
}

void outcomes_clear(file_outcome *outcomes, guint count)
{
    for (guint i = 0; i < count; i++) {
        g_free(outcomes[i].trouble);
        outcomes[i] = (file_outcome){0};
    }
}
