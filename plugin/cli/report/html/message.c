/* One message as the page's script gets it: a short row for the ladders and the search, and its details. */
#include "report/html/parts.h"

enum {
    MAX_LINES = 50 /* of checks and values */
};

static void write_word(json_dumper *json, word_list *list, const char *text)
{
    guint number = GPOINTER_TO_UINT(g_hash_table_lookup(list->numbers, text ? text : ""));
    if (!number) {
        char *word = g_strdup(text ? text : "");
        g_ptr_array_add(list->words, word);
        number = list->words->len;
        g_hash_table_insert(list->numbers, word, GUINT_TO_POINTER(number));
    }
    put_number(json, NULL, number - 1);
}

/* With its port, if both ends have one name. */
static void write_lane(json_dumper *json, word_list *words, const record *message, bool is_sender)
{
    const char *label = is_sender ? message->sender : message->receiver;
    const uint32_t port = is_sender ? message->source_port : message->destination_port;
    const bool is_shared = strcmp(message->sender, message->receiver) == 0;
    g_autofree char *with_port = is_shared ? g_strdup_printf("%s:%u", label, port) : NULL;
    if (!message->source && message->kind == RECORD_MESSAGE)
        write_word(json, words, is_sender == !message->status ? "requester" : "responder");
    else
        write_word(json, words, is_shared ? with_port : label);
}

static void write_term(json_dumper *json, word_list *words, const char *text)
{
    if (text && strlen(text) <= MAX_TERM_SIZE)
        write_word(json, words, text);
}

static bool names_a_party(mc_span header)
{
    static const char *const names[] = {
        "From", "f", "To", "t", "P-Asserted-Identity", "P-Preferred-Identity"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        if (mc_equals_nocase(header, names[i]))
            return true;
    return false;
}

static void write_terms(json_dumper *json, word_list *words, const record *message)
{
    MC_EACH (const record_check, check, message->checks)
        write_term(json, words, check->text);
    MC_EACH (const record_value, value, message->values)
        if (!value->repeats_item)
            write_term(json, words, value->text);
    MC_EACH (const record_key, key, message->keys)
        write_term(json, words, key->user);
    write_term(json, words, message->user);
    if (!message->sip_text)
        return;
    /* RFC 5547 names the file that a session is to carry. */
    const char *selector = strstr(message->sip_text, "\na=file-selector:");
    g_autofree char *file = selector ? g_strndup(selector + 1, strcspn(selector + 1, "\r\n")) : NULL;
    write_term(json, words, file);
    mc_span rest = mc_str(message->sip_text);
    mc_next_line(&rest);
    for (mc_header header; mc_next_header(&rest, &header);) {
        if (!header.value.at || !names_a_party(header.name))
            continue;
        /* A tag would make a new word of each. */
        const char *tag = mc_find(header.value, mc_str(";tag="));
        g_autofree char *party =
            g_strndup(header.value.at, tag ? (gsize)(tag - header.value.at) : header.value.len);
        write_term(json, words, party);
    }
}

void write_row_content(json_dumper *json, word_list *words, const record *message)
{
    put_number(json, NULL, message->where.number);
    write_lane(json, words, message, true);
    write_lane(json, words, message, false);
    write_word(json, words, message->sender);
    write_word(json, words, message->receiver);
    write_word(json, words, record_title(message));
    write_word(json, words, record_has_verdict(message) ? mc_statuses[message->verdict].name : NULL);
    json_dumper_begin_array(json);
    MC_EACH (const record_key, key, message->keys) {
        g_autofree char *label = g_strjoin(" ", key->type, key->id, NULL);
        write_word(json, words, label);
    }
    json_dumper_end_array(json);
    json_dumper_begin_array(json);
    write_terms(json, words, message);
    json_dumper_end_array(json);
    json_dumper_begin_array(json);
    MC_EACH (const record_finding, finding, message->findings) {
        json_dumper_begin_array(json);
        write_word(json, words, mc_rules[finding->rule].name);
        write_word(json, words, mc_severity_names[finding->severity]);
        write_word(json, words, finding->endpoint);
        write_word(json, words, finding->text);
        if (finding->is_repeat)
            put_number(json, NULL, true);
        json_dumper_end_array(json);
    }
    json_dumper_end_array(json);
}

void write_remark(json_dumper *json, word_list *words, const record *message)
{
    if (message->kind == RECORD_STREAM) {
        g_autoptr(GString) packets = g_string_new("packets: ");
        append_by_status(packets, message->media.packets);
        write_word(json, words, packets->str);
    } else {
        write_word(json, words,
                   message->kind == RECORD_FLOOR ? record_floor_details(message) : describe_topics(message));
    }
}

typedef struct {
    const char *name;
    const char *status;
    bool is_unauthenticated;
    const char *text;
    const char *explanation;
} detail_line;

static void write_line(json_dumper *json, detail_line line)
{
    json_dumper_begin_object(json);
    page_json_member(json, "name", line.name);
    page_json_member(json, "status", line.status);
    page_json_member(json, "mark", line.is_unauthenticated ? "not authenticated" : NULL);
    page_json_member(json, "text", line.text);
    page_json_member(json, "explanation", line.explanation);
    json_dumper_end_object(json);
}

/* The value that is worked out from an item, as degrees are from a latitude, and so shares its row. Items and
 * values of one name are in the same order. NULL unless they pair off. */
static const record_value *conversion_of(const record *message, const record_check *item)
{
    unsigned items = 0;
    unsigned values = 0;
    unsigned rank = 0;
    const record_value *found = NULL;
    MC_EACH (const record_check, check, message->checks) {
        if (check->kind == CHECK_ITEM && check->text && g_strcmp0(check->name, item->name) == 0) {
            items++;
            rank = check == item ? items : rank;
        }
    }
    MC_EACH (const record_value, value, message->values)
        if (value->is_encrypted && g_strcmp0(value->name, item->name) == 0 && ++values == rank)
            found = value;
    return found && items == values && !found->repeats_item ? found : NULL;
}

static void write_check(json_dumper *json, const record *message, const record_check *check,
                        const record_value *converted)
{
    static const char *const kinds[CHECK_KIND_COUNT] = {[CHECK_SIGNATURE] = "signature ",
                                                        [CHECK_ITEM] = "",
                                                        [CHECK_MIKEY] = "MIKEY",
                                                        [CHECK_INDIRECT] = "external body ",
                                                        [CHECK_PROBLEM] = "message"};
    g_autofree char *name =
        g_strconcat(message->kind == RECORD_STREAM ? "verdict" : kinds[check->kind], check->name, NULL);
    g_autofree char *raw = converted ? g_strconcat("sent as ", check->text, NULL) : NULL;
    write_line(json, (detail_line){name, mc_statuses[mc_reasons[check->reason].status].name,
                                   is_unauthenticated(check), converted ? converted->text : check->text,
                                   check->explanation ? check->explanation : raw});
    MC_EACH (const record_digest, digest, check->digests) {
        write_line(json, (detail_line){.name = "reference", .text = digest->uri});
        write_line(json, (detail_line){.name = "stated digest",
                                       .text = digest->stated,
                                       .explanation = digest->stated ? NULL : "none"});
        write_line(json, (detail_line){.name = "computed digest",
                                       .text = digest->computed,
                                       .explanation = digest->computed ? NULL : "not computed"});
    }
}

static void write_media_lines(json_dumper *json, const record *media)
{
    const bool is_stream = media->kind == RECORD_STREAM;
    const char *description = is_stream ? record_describe_stream(media) : NULL;
    g_autofree char *last_time = is_stream ? format_time(media->media.last_time) : NULL;
    g_autofree char *carrier =
        g_strdup_printf("%s, SSRC %08x%s%s", mc_stream_kinds[media->media.kind].text, media->media.ssrc,
                        media->key_id ? ", key " : "", media->key_id ? media->key_id : "");
    const detail_line lines[] = {
        {.name = "last packet", .explanation = last_time},
        {.name = "stream", .explanation = is_stream ? description : carrier},
        {.name = is_stream ? "variant" : "floor message", .explanation = media->form}};
    for (size_t i = 0; i < G_N_ELEMENTS(lines); i++)
        if (lines[i].explanation)
            write_line(json, lines[i]);
}

static void write_lines(json_dumper *json, const record *message)
{
    unsigned good = 0;
    unsigned others = 0;
    begin_array(json, "lines");
    if (message->kind != RECORD_MESSAGE)
        write_media_lines(json, message);
    /* Counted apart, so that many good lines cannot crowd out the one that fails. */
    g_autoptr(GHashTable) shown = g_hash_table_new(NULL, NULL);
    MC_EACH (const record_check, check, message->checks) {
        if ((check->reason ? others++ : good++) >= MAX_LINES)
            continue;
        const record_value *converted = conversion_of(message, check);
        g_hash_table_add(shown, (void *)converted);
        write_check(json, message, check, converted);
    }
    MC_EACH (const record_value, value, message->values)
        if (!value->repeats_item && !g_hash_table_contains(shown, value) && good++ < MAX_LINES)
            write_line(json, (detail_line){value->name, value->is_encrypted ? NULL : "clear",
                                           !value->is_authenticated, value->text, NULL});
    json_dumper_end_array(json);
    put_number(json, "lines_left_out", good - MIN(good, MAX_LINES) + others - MIN(others, MAX_LINES));
}

static void write_text(json_dumper *json, const char *kind, const char *name, const char *text)
{
    if (!text)
        return;
    json_dumper_begin_object(json);
    page_json_member(json, "kind", kind);
    page_json_member(json, "name", name);
    page_json_lines(json, "text", text);
    json_dumper_end_object(json);
}

void write_details(json_dumper *json, const record *message)
{
    g_autofree char *time = format_time(message->time);
    g_autofree char *route =
        message->source ? g_strdup_printf("%s port %u to %s port %u", message->source, message->source_port,
                                          message->destination, message->destination_port)
                        : NULL;
    json_dumper_begin_object(json);
    page_json_member(json, "time", time);
    page_json_member(json, "route", route);
    put_number(json, "texts_left_out", message->texts_left_out);
    write_lines(json, message);
    begin_array(json, "texts");
    MC_EACH (const record_check, check, message->checks)
        write_text(json, "canonical", check->name, check->signed_info);
    MC_EACH (const record_document, document, message->documents)
        write_text(json, "xml", document->name, document->text);
    write_text(json, "sip", NULL, message->sip_text);
    json_dumper_end_array(json);
    json_dumper_end_object(json);
}
