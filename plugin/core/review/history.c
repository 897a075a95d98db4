#include "review/history.h"

mc_history *mc_history_new(void)
{
    mc_history *history = g_new(mc_history, 1);
    *history = (mc_history){.ivs = mc_table_new(sizeof(mc_iv_use)),
                            .dialogs = mc_table_new(sizeof(mc_dialog)),
                            .other_dialogs = mc_table_new(0),
                            .bonds = mc_table_new(sizeof(mc_bond)),
                            .uploads = mc_table_new(sizeof(uint32_t)),
                            .roles = mc_table_new(sizeof(mc_shown_roles)),
                            .copies = mc_table_new(sizeof(mc_first_copy)),
                            .authors = mc_table_new(sizeof(mc_author)),
                            .holders = mc_table_new(sizeof(uint32_t)),
                            .refusals = mc_table_new(sizeof(uint32_t)),
                            .latest_requests = mc_table_new(sizeof(uint32_t)),
                            .requests = mc_table_new(sizeof(mc_request_frames)),
                            .early_answers = mc_table_new(sizeof(mc_answer)),
                            .exchanges = mc_table_new(sizeof(mc_exchange)),
                            .data_messages = mc_table_new(sizeof(mc_data_frames))};
    return history;
}

void mc_history_free(mc_history *history)
{
    mc_table_free(history->ivs);
    mc_table_free(history->dialogs);
    mc_table_free(history->bonds);
    mc_table_free(history->uploads);
    mc_table_free(history->holders);
    mc_table_free(history->roles);
    mc_table_free(history->copies);
    mc_table_free(history->authors);
    mc_table_free(history->refusals);
    mc_table_free(history->other_dialogs);
    mc_table_free(history->latest_requests);
    mc_table_free(history->requests);
    mc_table_free(history->early_answers);
    mc_table_free(history->exchanges);
    mc_table_free(history->data_messages);
    g_free(history);
}

bool mc_is_in_mc_dialog(const mc_history *history, mc_span call_id)
{
    return call_id.len && mc_table_find(history->dialogs, mc_mix_octets(0, call_id));
}
