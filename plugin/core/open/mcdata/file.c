/* Opening a file of MCData's file distribution, whatever carried it. However many portions it has, it is one
 * item. */
#include "formats/mcdata/file.h"
#include "keys/kdf.h"
#include "keys/trial.h"
#include "open/opening.h"

enum {
    KEPT_END = 256 << 10,        /* of a plaintext that is only verified: a signature would stand there */
    MAX_TRIAL_OCTETS = 16 << 20, /* a larger file counts as no more, so that its own key is always tried */
};

typedef struct {
    mc_opening *opening;
    mc_file *file;
    mc_item *item;
    mc_span octets;
    bool may_be_cut;
    const mc_protected *payload; /* that is being tried */
    char *plaintext;
    mc_variants variants;
} job;

static mc_key_name key_of(const mc_protected *payload)
{
    return (mc_key_name){.kind = MC_NAME_ID, .id = payload->key_id};
}

/* How surely a run is what the file is. Any octets can be read as a header. */
typedef enum {
    NO_SIGN,
    HAS_HEADER,   /* it begins as a payload under a key for files does */
    ADDS_UP,      /* its lengths do */
    IS_EVIDENT,   /* both; or its key is known, or is named twice */
    IS_EXACT_FIT, /* evident, and its lengths add up */
} likelihood;

static likelihood weigh_run(const mc_opening *opening, mc_span octets, const mc_run *run)
{
    const mc_protected *first = &run->first.payload;
    if (!first->sealed.iv.at)
        return NO_SIGN;
    const bool has_header = mc_starts_like_protected_data(octets);
    const mc_slot *slot = mc_store_find(opening->keying.ring->store, key_of(first));
    /* Clear files have runs of zeros, and so would name the key 0. */
    const bool names_key = first->key_id && ((slot && slot->keys.count) || (has_header && run->repeats_key));
    if (run->is_exact && (names_key || has_header))
        return IS_EXACT_FIT;
    if (names_key)
        return IS_EVIDENT;
    if (run->is_exact)
        return ADDS_UP;
    return has_header && first->key_id && mc_key_type_of(first->key_id) <= MC_KEY_PCK ? HAS_HEADER : NO_SIGN;
}

static likelihood find_run(const mc_opening *opening, mc_span octets, mc_run *best)
{
    likelihood most = NO_SIGN;
    for (size_t i = 0; i < MC_MAX_READINGS && most != IS_EXACT_FIT; i++) {
        const mc_run run = mc_measure_run(octets, mc_header_layouts[i]);
        const likelihood weight = weigh_run(opening, octets, &run);
        if (weight > most) {
            most = weight;
            *best = run;
        }
    }
    return most;
}

bool mc_is_protected_file(const mc_opening *opening, mc_span octets)
{
    mc_run run;
    return find_run(opening, octets, &run) >= IS_EVIDENT;
}

static bool opens(mc_span key, void *context)
{
    job *j = context;
    return mc_protected_open(j->opening->keying.ring->crypto, j->payload, key, j->plaintext, &j->variants);
}

static mc_check decrypt(job *j, const mc_protected *payload, char *plaintext)
{
    j->payload = payload;
    j->plaintext = plaintext;
    j->variants = payload->variants;
    mc_check check = {.wire = j->item->check.wire};
    mc_name_key(&check, key_of(payload));
    const mc_trial trial = {.name = check.key.name,
                            .purpose = MC_FOR_PAYLOAD,
                            .octets = MIN(payload->sealed.ciphertext.len, MAX_TRIAL_OCTETS),
                            .authenticates = opens,
                            .context = j,
                            /* A GMK may be named by any member's GUK-ID. */
                            .other_types = check.key.type == MC_KEY_GMK ? 1U << MC_KEY_GMK : 0};
    mc_try_keys(&j->opening->keying, &trial, &check);
    check.variants |= j->variants;
    return check;
}

static void describe(mc_item *item, const mc_protected *payload, mc_check check)
{
    const mc_sealed *sealed = &payload->sealed;
    item->check = check;
    item->iv =
        check.variants & MC_VARIANT(PAYLOAD_SHORT_NONCE) ? mc_head(sealed->iv, MC_GCM_IV_SIZE) : sealed->iv;
    item->ciphertext = sealed->tag; /* which tells it from any other, at no cost */
}

static void doubt_if_signed(const job *j, mc_span plaintext)
{
    if (mc_ends_with_signature(plaintext))
        mc_add_problem(j->opening->result, MC_REASON_UNSUPPORTED, mc_unchecked_signature,
                       j->item->part->wire);
}

/* One ciphertext that runs to the end of the file. */
static bool open_unframed(job *j, mc_protected parameters, mc_span octets, mc_variants variant)
{
    parameters.variants |= variant;
    if (!mc_attach_ciphertext(&parameters, octets))
        return false;
    const size_t size = parameters.sealed.ciphertext.len;
    if (!j->opening->keeps_files && size > KEPT_END)
        parameters.sealed.unwanted = (size - KEPT_END) / MC_AES_BLOCK_SIZE * MC_AES_BLOCK_SIZE;
    const size_t kept = size - parameters.sealed.unwanted;
    char *plaintext = mc_alloc(j->opening->arena, kept);
    const mc_check check = decrypt(j, &parameters, plaintext);
    if (!check.reason || !j->item->iv.at)
        describe(j->item, &parameters, check);
    if (check.reason)
        return false;
    doubt_if_signed(j, mc_octets(plaintext, kept));
    j->file->portions = 1;
    j->file->size = size;
    j->file->content = kept == size ? mc_octets(plaintext, size) : MC_ABSENT;
    return true;
}

/* A sender may keep the head of the TLV-E, with as much of the length as fits in it. */
static bool open_rest(job *j, mc_protected parameters, mc_span octets, mc_variants variant)
{
    const mc_span value = mc_skip(octets, MC_ELEMENT_HEAD_SIZE);
    const uint64_t length = mc_big_endian(mc_head(mc_skip(octets, 1), 2));
    const bool has_head =
        length == (value.len & UINT16_MAX) || (value.len > UINT16_MAX && length % UINT16_MAX == 0);
    return (has_head && open_unframed(j, parameters, value, variant)) ||
           open_unframed(j, parameters, octets, variant);
}

/* Each tag vouches for its own portion and its number, so only the numbers show one that is out of place. */
static void check_order(const job *j, const mc_portion *before, const mc_portion *next, bool is_numbered)
{
    const mc_sealed *sealed = &next->payload.sealed;
    if (next->sequence != (uint8_t)(before->sequence + is_numbered) ||
        mc_same(sealed->tag, before->payload.sealed.tag)) {
        mc_fail(&j->item->check, MC_REASON_INCOMPLETE, "the file's portions are out of sequence");
    } else if (mc_same(sealed->iv, before->payload.sealed.iv) && j->opening->result->items.last == j->item) {
        /* The rule on IVs compares items. */
        mc_item *again =
            mc_add_item(j->opening->result, MC_ITEM_PAYLOAD, "file portion", j->item->part, j->item->outer);
        if (again)
            describe(again, &next->payload, j->item->check);
    }
}

/* Returns whether the first portion opens. */
static bool open_portions(job *j, const mc_run *run)
{
    mc_check *whole = &j->item->check;
    const bool keeps = j->opening->keeps_files;
    char *plaintext = mc_alloc(j->opening->arena, keeps ? run->size : MIN(run->size, UINT16_MAX));
    mc_span rest = j->octets;
    mc_portion before = run->first;
    bool is_numbered = false;
    for (mc_portion next; mc_next_portion(&rest, run->first.payload.variants, &next); before = next) {
        const mc_check check = decrypt(j, &next.payload, plaintext + (keeps ? j->file->size : 0));
        if (!j->file->portions)
            describe(j->item, &next.payload, check);
        if (check.reason) {
            *whole = check;
            return j->file->portions;
        }
        if (j->file->portions == 1)
            is_numbered = next.sequence != before.sequence;
        if (j->file->portions)
            check_order(j, &before, &next, is_numbered);
        if (rest.len < MC_GCM_TAG_SIZE)
            doubt_if_signed(j, mc_octets(j->plaintext, next.payload.sealed.ciphertext.len));
        whole->variants |= check.variants | (j->file->portions ? MC_VARIANT(FILE_PORTIONS) : 0);
        j->file->portions++;
        j->file->size += next.payload.sealed.ciphertext.len;
    }
    j->file->content = keeps ? mc_octets(plaintext, j->file->size) : MC_ABSENT;
    /* A download is the whole file, where a SEND may be any part of it. */
    if (is_numbered && run->first.sequence > 1 && j->opening->input->transfer)
        mc_fail(whole, MC_REASON_INCOMPLETE, "the file's first portions are missing");
    return j->file->portions;
}

/* Where the lengths do not add up. */
static void explain_rest(const job *j, bool is_evident)
{
    mc_check *check = &j->item->check;
    const bool is_signed =
        mc_big_endian(mc_head(j->octets, 1)) & MC_AUTHENTICATED_FLAG || mc_ends_with_signature(j->octets);
    if ((j->may_be_cut || is_signed) && !is_evident && mc_status_of(check) == MC_BAD)
        check->reason = MC_REASON_NONE;
    /* What was taken for its tag is not. */
    if (j->may_be_cut && !is_evident)
        j->item->iv = j->item->ciphertext = MC_ABSENT;
    if (j->may_be_cut)
        mc_fail(check, MC_REASON_INCOMPLETE, "the file ends inside a Protected Payload");
    else if (is_signed)
        mc_fail(check, MC_REASON_UNSUPPORTED, mc_unchecked_signature);
    else if (!check->reason)
        mc_fail(check, MC_REASON_MALFORMED, "the lengths of the Protected Payload do not fit");
}

static void open_run(job *j, const mc_run *run)
{
    mc_name_key(&j->item->check, key_of(&run->first.payload));
    const bool is_evident =
        (run->count && open_portions(j, run)) || run->repeats_key || (run->is_exact && run->count == 1);
    mc_protected parameters = run->first.payload;
    parameters.sealed.tag = MC_ABSENT;
    if (!is_evident && open_rest(j, parameters, mc_skip(j->octets, parameters.sealed.associated.len),
                                 MC_VARIANT(FILE_UNFRAMED)))
        return;
    if (!run->is_exact)
        explain_rest(j, is_evident);
}

/* TS 33.180 8.5.4.1 note 3 */
static void open_with_parameters(job *j, const mc_protected *parameters)
{
    mc_name_key(&j->item->check, key_of(parameters));
    if (!open_rest(j, *parameters, j->octets, MC_VARIANT(FILE_PARAMETERS_APART)))
        explain_rest(j, false);
}

static void open_content(mc_opening *opening, mc_part *part, mc_file *file, mc_span octets)
{
    const mc_announcement *announced = opening->history.announcement;
    mc_protected parameters;
    const bool has_parameters = announced && mc_parameters_parse(announced->parameters, &parameters);
    mc_run run;
    const likelihood weight = find_run(opening, octets, &run);
    if (!weight && !has_parameters) {
        file->size = octets.len;
        return;
    }
    part->is_parsed = true;
    /* An HTTP body that only the end of the connection delimits may have been cut anywhere. */
    job j = {.opening = opening,
             .file = file,
             .item = mc_add_item(opening->result, MC_ITEM_PAYLOAD, "file", part, part->under),
             .octets = octets,
             .may_be_cut =
                 part->state != MC_PART_WHOLE || (opening->input->transfer && opening->input->is_stream)};
    file->item = j.item;
    if (!j.item)
        return;
    j.item->check.wire = part->wire;
    if (has_parameters && weight < IS_EVIDENT)
        open_with_parameters(&j, &parameters);
    else
        open_run(&j, &run);
    /* Nothing else shows that whole portions are missing from the end. The size may be that of the plaintext
     * or of the ciphertext, and a SEND may be a part of the file. */
    if (!j.item->check.reason && announced && opening->input->transfer && announced->size > octets.len &&
        !(j.item->check.variants & (MC_VARIANT(FILE_UNFRAMED) | MC_VARIANT(FILE_PARAMETERS_APART))))
        mc_fail(&j.item->check, MC_REASON_INCOMPLETE, "the file is shorter than its announced size");
    if (j.item->check.reason)
        file->content = MC_ABSENT;
    j.item->plaintext = file->content;
}

void mc_open_file(mc_opening *opening, mc_part *part)
{
    const mc_input *input = opening->input;
    const mc_file_history *history = &opening->history;
    const mc_announcement *announced = history->announcement;
    mc_file *file =
        MC_ADD(opening->arena, opening->result->files, mc_file, .part = part, .transfer = input->transfer,
               .name = announced ? announced->name : NULL,
               .url = history->url ? history->url : mc_copy_text_or_null(opening->arena, input->url),
               .announced_frame = announced ? announced->frame : 0, .upload_frame = history->upload_frame);
    const mc_span original = mc_authenticated_original(part->body);
    if (original.at || mc_ends_with_signature(part->body))
        mc_add_problem(opening->result, MC_REASON_UNSUPPORTED, mc_unchecked_signature, part->wire);
    if (part->body.len)
        open_content(opening, part, file, original.at ? original : part->body);
}
