#include "read/logs/lifting.h"

#include "result/rewrite.h"

static const char LINE_ENDS[] = "the log may have changed the line ends";

typedef struct {
    const reading *state;
    file_outcome *outcome;
    const text_content *content;
    uint32_t first_frame; /* the number that stands for line 1 */
    mc_span uncounted;    /* the text from `line` on */
    uint32_t line;
    uint32_t last_unread;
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

static void add_unread(text_reader *in, const char *at)
{
    const uint32_t line = line_of(in, MAX(at, in->uncounted.at));
    if (line != in->last_unread)
        outcome_add_unread(in->outcome, MCSEC_UNREAD_UNFRAMED_TEXT, in->last_unread = line);
}

/* An encoded sign may span lines, and counts once for each block. */
static void account_for(text_reader *in, mc_span text)
{
    for (mc_span block; (block = text_find_traffic(text)).len;
         text = mc_between(mc_end(block), mc_end(text))) {
        bool is_counted = false;
        for (mc_span rest = block; rest.len;) {
            const mc_span line = mc_next_line(&rest);
            if (text_names_traffic(line)) {
                add_unread(in, line.at);
                is_counted = true;
            }
        }
        if (!is_counted)
            add_unread(in, text_end_of_sign(block) - 1);
    }
}

static void pass_over(text_reader *in, mc_span text)
{
    const recording_sink *sink = in->state->sink;
    account_for(in, text);
    if (sink->take_other_text)
        sink->take_other_text(text, sink->context);
}

/* False if the core has found no MC content. */
static bool check(text_reader *in, checked_message *message, const char *at)
{
    message->input.frame = in->first_frame + line_of(in, at) - 1;
    message->input.is_first_visit = !in->state->is_replay;
    mc_result *result = mc_analyse(in->state->session, &message->input);
    message->result = result;
    message->places = in->state->places;
    in->state->sink->take(message, in->state->sink->context);
    const bool is_mc = result->is_mc;
    mc_result_free(result);
    return is_mc;
}

static void set_doubt(mc_input *input, mc_doubt_extent extent, const char *cause)
{
    input->doubt_extent = extent;
    input->doubt = cause;
}

/* `lifted` is NULL if the message stands in the log as it is. */
static void weigh_copy(const text_reader *in, const framed_message *framed, const lifted_message *lifted,
                       mc_input *input)
{
    const bool has_other_line_ends = framed->state == COPY_LINE_ENDS || in->content->had_odd_line_ends;
    if (mc_find(framed->octets, mc_str("xmlns=\"\"urn:")))
        set_doubt(input, MC_DOUBT_WHOLENESS, "the log has doubled its quotes, as CSV does");
    else if (framed->state == COPY_OTHER_LENGTH)
        set_doubt(input, lifted ? MC_DOUBT_WHOLENESS : MC_DOUBT_ANY_OCTET,
                  "the body is not as long as Content-Length says; the log may have added or lost lines");
    else if (framed->state == COPY_CUT)
        set_doubt(input, lifted ? MC_DOUBT_ANY_OCTET : MC_DOUBT_LAYOUT,
                  "the log has cut the message short, or may have changed the line ends");
    else if (lifted && (lifted->is_guessed || !framed->is_confirmed))
        set_doubt(input, MC_DOUBT_ANY_OCTET, "the log may have split lines, or changed some octets");
    else if (has_other_line_ends)
        set_doubt(input, MC_DOUBT_LAYOUT, LINE_ENDS);
    else if (text_may_mask_octets(framed->octets))
        set_doubt(input, MC_DOUBT_LAYOUT, "the log may have replaced the octets that it cannot print");
    in->outcome->has_other_line_ends |= has_other_line_ends && framed->state != COPY_OTHER_LENGTH;
}

static void check_sip(text_reader *in, mc_span before, const framed_message *framed,
                      const lifted_message *lifted)
{
    checked_message message = {.input = {.carrier = MC_OVER_SIP,
                                         .octets = framed->octets,
                                         .is_cut = framed->state == COPY_CUT,
                                         .is_decrypted_copy = mc_is_marked_text(framed->octets),
                                         .lacks_time = true},
                               .written = framed->written,
                               .is_lifted = lifted != NULL};
    weigh_copy(in, framed, lifted, &message.input);
    envelope_read(before, &message);
    const bool is_mc = check(in, &message, mc_end(before));
    /* A message that has been read whole may name a service and have nothing to protect. */
    const bool is_unread = !is_mc && (framed->is_confirmed ? text_find_protection(framed->written) != NULL
                                                           : text_shows_traffic(framed->written));
    if (is_unread && lifted)
        add_unread(in, mc_end(before));
    else if (is_unread)
        account_for(in, framed->written);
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
    const char *after = NULL;
    if (shape_find_start(rest, &after)) /* a log whose entries are elements */
        return false;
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
    if (!check(in, &message, body.at))
        account_for(in, body);
    pass_over(in, mc_between(mc_end(body), mc_end(text)));
    return true;
}

static void check_stretch(text_reader *in, mc_span text)
{
    for (bool has_more = true; has_more;) {
        g_autoptr(mc_arena) arena = mc_arena_new();
        framed_message framed;
        has_more = text_frame_message(arena, text, &framed);
        const mc_span before = has_more ? mc_between(text.at, framed.written.at) : text;
        pass_over(in, before);
        if (has_more) {
            check_sip(in, before, &framed, NULL);
            text = mc_between(mc_end(framed.written), mc_end(text));
        }
    }
}

/* Lines that have been lifted stay in a copy of the log as they were. */
static void check_log(text_reader *in, mc_span text)
{
    const recording_sink *sink = in->state->sink;
    lifted_log lifted = text_lift(text);
    const char *stretch = text.at;
    mc_span rest = text;
    for (uint32_t index = 0, next = 0; index < lifted.uses->len; index++) {
        const char *line = mc_next_line(&rest).at;
        if (lifted_use(&lifted, index) == LINE_OTHER)
            continue;
        if (line > stretch)
            check_stretch(in, mc_between(stretch, line));
        stretch = rest.len ? rest.at : mc_end(text);
        for (; next < lifted.messages->len; next++) {
            const lifted_message *message = &g_array_index(lifted.messages, lifted_message, next);
            if (message->first_line != index)
                break;
            check_sip(in, mc_octets(line, 0), &message->framed, message);
        }
        if (lifted_use(&lifted, index) == LINE_PARTLY_LIFTED)
            add_unread(in, line);
        if (sink->take_other_text)
            sink->take_other_text(mc_between(line, stretch), sink->context);
    }
    check_stretch(in, mc_between(stretch, mc_end(text)));
    lifted_clear(&lifted);
}

void text_read(const reading *state, uint32_t index)
{
    const input_file *file = state->files->pdata[index];
    const text_content content = text_load(file);
    const mc_span text = content.text;
    file_outcome *outcome = &state->outcomes[index];
    outcome->is_text = true;
    outcome->frames = count_line_ends(text) + (text.len && !mc_ends_nocase(text, "\n"));
    if (content.trouble)
        outcome_set_trouble(outcome, content.state, "cannot be read to its end: %s", content.trouble);
    const uint32_t first_frame = places_add(state->places, (place){index, 1, true}, outcome->frames);
    text_reader in = {state, outcome, &content, first_frame, text, 1, 0};
    if (file->is_binary)
        pass_over(&in, text);
    else if (!check_xml(&in, text))
        check_log(&in, text);
    g_string_free(content.storage, TRUE);
}
