#include "read/logs/logs.h"

#include "result/rewrite.h"

static const char LINE_ENDS[] = "the log may have changed the line ends";

typedef struct {
    const reading *state;
    file_outcome *outcome;
    const text_content *content;
    uint32_t first_frame; /* the number that stands for line 1 */
    mc_span uncounted;    /* the text from `line` on */
    uint32_t line;
} text_reader;

static uint32_t count_line_ends(mc_span text)
{
    uint32_t count = 0;
    for (const char *at; (at = mc_find_char(text, '\n')); text = mc_between(at + 1, mc_end(text)))
        count++;
    return count;
}

/* Call in the order of the text. */
static uint32_t line_of(text_reader *in, const char *at)
{
    in->line += count_line_ends(mc_between(in->uncounted.at, at));
    in->uncounted = mc_between(at, mc_end(in->uncounted));
    return in->line;
}

static void account_for(text_reader *in, mc_span text)
{
    if (!text_find_protection(text))
        return;
    while (text.len) {
        const mc_span line = mc_next_line(&text);
        if (text_find_protection(line))
            outcome_add_unread(in->outcome, MCSEC_UNREAD_UNFRAMED_TEXT, line_of(in, line.at));
    }
}

static void pass_over(text_reader *in, mc_span text)
{
    const recording_sink *sink = in->state->sink;
    account_for(in, text);
    if (sink->take_other_text)
        sink->take_other_text(text, sink->context);
}

static void check(text_reader *in, checked_message *message)
{
    message->input.frame = in->first_frame + line_of(in, message->written.at) - 1;
    message->input.is_first_visit = !in->state->is_replay;
    mc_result *result = mc_analyse(in->state->session, &message->input);
    message->result = result;
    message->places = in->state->places;
    in->state->sink->take(message, in->state->sink->context);
    if (!result->is_mc)
        account_for(in, message->written);
    mc_result_free(result);
}

static void check_sip(text_reader *in, mc_span before, const framed_message *framed)
{
    checked_message message = {.input = {.carrier = MC_OVER_SIP,
                                         .octets = framed->octets,
                                         .is_cut = framed->state == COPY_CUT,
                                         .is_decrypted_copy = mc_is_marked_text(framed->octets),
                                         .lacks_time = true},
                               .written = framed->written};
    if (framed->state == COPY_OTHER_LENGTH) {
        message.input.doubt =
            "the body is not as long as Content-Length says; the log may have added or lost lines";
    } else if (framed->state == COPY_LINE_ENDS || in->content->had_odd_line_ends) {
        message.input.doubt = LINE_ENDS;
        in->outcome->has_other_line_ends = true;
    } else if (framed->state == COPY_CUT) {
        message.input.doubt = "the log has cut the message short, or may have changed the line ends";
    }
    envelope_read(before, &message);
    check(in, &message);
    if (framed->state == COPY_CUT)
        outcome_set_trouble(in->outcome, FILE_CUT, "the message in line %u is cut short",
                            message.input.frame - in->first_frame + 1);
}

/* False if the text is not one XML document. */
static bool check_xml(text_reader *in, mc_span text)
{
    const mc_span root = text_xml_root(text);
    if (!root.len || text_has_sip(text))
        return false;
    const char *end = text_xml_end(text, root);
    const mc_span rest = end ? mc_between(end, mc_end(text)) : MC_ABSENT;
    const mc_span body = mc_between(mc_trim(text).at, mc_trim(rest).len ? end : mc_end(text));
    checked_message message = {
        .input = {.carrier = MC_OVER_HTTP,
                  .octets = body,
                  .content_type =
                      mc_str(in->content->was_wide ? "application/xml;charset=utf-8" : "application/xml"),
                  .lacks_time = true},
        .written = body};
    if (mc_find(body, mc_str("URI=\"cid:")))
        message.input.doubt = "what it signs is in the message that it was saved from";
    pass_over(in, mc_between(text.at, body.at));
    check(in, &message);
    pass_over(in, mc_between(mc_end(body), mc_end(text)));
    return true;
}

static void check_log(text_reader *in, mc_span text)
{
    for (bool has_more = true; has_more;) {
        g_autoptr(mc_arena) arena = mc_arena_new();
        framed_message framed;
        has_more = text_frame_message(arena, text, &framed);
        const mc_span before = has_more ? mc_between(text.at, framed.written.at) : text;
        pass_over(in, before);
        if (has_more) {
            check_sip(in, before, &framed);
            text = mc_between(mc_end(framed.written), mc_end(text));
        }
    }
}

void text_read(const reading *state, uint32_t index)
{
    const text_content content = text_load(state->files->pdata[index]);
    const mc_span text = content.text;
    file_outcome *outcome = &state->outcomes[index];
    outcome->is_text = true;
    outcome->frames = count_line_ends(text) + (text.len && !mc_ends_nocase(text, "\n"));
    if (content.trouble)
        outcome_set_trouble(outcome, content.state, "cannot be read to its end: %s", content.trouble);
    const uint32_t first_frame = places_add(state->places, (place){index, 1, true}, outcome->frames);
    text_reader in = {state, outcome, &content, first_frame, text, 1};
    if (!check_xml(&in, text))
        check_log(&in, text);
    g_string_free(content.storage, TRUE);
}
