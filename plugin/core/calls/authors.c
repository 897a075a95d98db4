/* Who is at fault. A proxy copies whole messages. A server protects each leg anew, but only copies what
 * clients protect from end to end: a PCK's MIKEY message (TS 24.379 6.3.2.1.1.1) and an MCData payload
 * (TS 24.282 6.6.1). */
#include "calls/hosts.h"
#include "formats/mikey/mikey.h"

/* Octets that may have been copied from another leg. */
typedef struct {
    mc_span wire;
    uint64_t identity;
    uint64_t name; /* which an altered copy still has */
    bool is_end_to_end;
} content;

mc_original mc_note_copy(const mc_seen *seen, mc_fact_kind kind, uint64_t identity, mc_author author)
{
    const uint32_t hash = (uint32_t)mc_mix(mc_hash_endpoint(&author.endpoint), author.only_relays);
    const mc_fact first = mc_note(seen, kind, identity, hash);
    mc_author *known = mc_table_insert(seen->calls->authors, first.value);
    if (first.value == hash)
        *known = author;
    return (mc_original){first.frame, *known};
}

static uint64_t outcome_key(uint64_t identity, mc_rule rule)
{
    return mc_mix(identity, rule);
}

static bool has_failed_before(const mc_seen *seen, uint64_t identity, mc_rule rule)
{
    return mc_recall(seen, MC_FACT_OUTCOME, outcome_key(identity, rule)).frame;
}

static bool is_from_server(const mc_speakers *speakers)
{
    return speakers->author_role == MC_ROLE_SERVER ||
           (!speakers->author_role && speakers->receiver_role == MC_ROLE_CLIENT);
}

static void attribute_content(const mc_seen *seen, const content *piece)
{
    const mc_result *result = seen->result;
    const mc_author sender = result->speakers.author;
    const uint32_t frame = seen->input->frame;
    /* With no other leg in the capture, the server may have got it as it is. */
    const uint32_t first_name =
        mc_note(seen, MC_FACT_CONTENT_NAME, piece->name, (uint32_t)piece->identity).value;
    const bool may_be_copy = piece->is_end_to_end &&
                             (is_from_server(&result->speakers) || seen->input->transfer == MC_DOWNLOAD) &&
                             first_name == (uint32_t)piece->identity;
    const mc_original first = mc_note_copy(seen, MC_FACT_CONTENT, piece->identity,
                                           (mc_author){sender.endpoint, sender.only_relays || may_be_copy});
    const bool is_copied = first.frame < frame && !mc_same_endpoint(&first.author.endpoint, &sender.endpoint);
    /* A client answers for all that it sends, and its message may be captured after the server's copy. */
    const bool is_original =
        is_copied && (result->speakers.author_role == MC_ROLE_CLIENT || seen->input->transfer == MC_UPLOAD ||
                      (first.author.only_relays && !may_be_copy && !sender.only_relays));
    /* This rule compares the content with what each leg's own bodies say. */
    if (mc_rule_set_has(&result->passed, MC_RULE_MIKEY_PARTIES))
        mc_note(seen, MC_FACT_OUTCOME, ~outcome_key(piece->identity, MC_RULE_MIKEY_PARTIES), 0);
    MC_EACH (mc_finding, finding, result->findings) {
        const uint64_t key = outcome_key(piece->identity, finding->rule);
        if (!finding->wire.at || !mc_contains(piece->wire, finding->wire) || is_original ||
            mc_recall(seen, MC_FACT_OUTCOME, ~key).frame)
            continue;
        finding->at_fault = first.author;
        finding->is_repeat =
            finding->is_repeat || (is_copied && has_failed_before(seen, piece->identity, finding->rule));
        mc_note(seen, MC_FACT_OUTCOME, key, 0);
    }
}

static void attribute_contents(const mc_seen *seen)
{
    const mc_result *result = seen->result;
    MC_EACH (const mc_mikey, mikey, result->mikeys) {
        const mc_key_type type =
            mc_is_for_call(seen->input, result) ? MC_KEY_PCK : mc_key_type_of(mikey->name.id);
        /* A CSK ends at the first server. */
        if (mikey->message && type != MC_KEY_CSK)
            attribute_content(seen, &(content){mikey->signature.wire, mc_mix_octets(0, mikey->message->whole),
                                               mikey->name.id, type == MC_KEY_PCK});
    }
    MC_EACH (const mc_part, part, result->parts) {
        if (!part->body.len ||
            (part->type.kind != MC_BODY_FILE && !mc_ends_nocase(mc_str(part->type.name), ".mcdata-payload")))
            continue;
        const mc_item *item = result->items.first;
        while (item && item->part != part)
            item = item->next;
        const uint64_t identity = mc_mix_octets(0, part->body);
        attribute_content(
            seen, &(content){part->wire, identity, item ? mc_mix_octets(0, item->iv) : identity, true});
    }
}

void mc_attribute_findings(const mc_seen *seen)
{
    mc_result *result = seen->result;
    const mc_speakers *speakers = &result->speakers;
    MC_EACH (mc_finding, finding, result->findings) {
        mc_rule_set_put(&result->passed, finding->rule, false);
        finding->is_repeat = seen->is_copy && has_failed_before(seen, seen->identity, finding->rule);
        if (!seen->is_copy && seen->identity)
            mc_note(seen, MC_FACT_OUTCOME, outcome_key(seen->identity, finding->rule), 0);
        /* What is new in a copy is the work of the host that relayed it. */
        if (finding->blames_receiver)
            finding->at_fault = (mc_author){seen->input->receiver, false};
        else if (finding->is_repeat || !speakers->first_copy)
            finding->at_fault = speakers->author;
        else
            finding->at_fault = (mc_author){seen->input->sender, false};
    }
    attribute_contents(seen);
    if (seen->is_copy)
        result->passed = (mc_rule_set){0};
}
