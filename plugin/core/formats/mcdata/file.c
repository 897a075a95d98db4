#include "formats/mcdata/file.h"

#include "base/reader.h"

enum {
    SEQUENCE_OFFSET = 10, /* after type, time and payload ID */
    IV_SIZE = 16,
    MAX_TRAILING_BLANKS = 16,
};

const mc_variants mc_header_layouts[MC_MAX_READINGS] = {
    0, MC_VARIANT(PAYLOAD_EXTRA_OCTET), MC_VARIANT(PAYLOAD_LONG_IV),
    MC_VARIANT(PAYLOAD_EXTRA_OCTET) | MC_VARIANT(PAYLOAD_LONG_IV)};

static mc_portion read_header(mc_reader *in, mc_variants layout)
{
    const mc_span start = in->rest;
    mc_portion header = {.payload.variants = layout};
    mc_read(in, SEQUENCE_OFFSET);
    header.sequence = mc_read_octet(in);
    mc_read(in, layout & MC_VARIANT(PAYLOAD_EXTRA_OCTET) ? 2 : 1);
    header.payload.sealed.iv = mc_read(in, layout & MC_VARIANT(PAYLOAD_LONG_IV) ? 2 * IV_SIZE : IV_SIZE);
    header.payload.key_id = (uint32_t)mc_read_number(in, 4);
    header.payload.sealed.associated = mc_head(start, start.len - in->rest.len);
    return in->failed ? (mc_portion){0} : header;
}

static bool split_tag(mc_sealed *sealed, mc_span octets)
{
    if (octets.len < MC_GCM_TAG_SIZE)
        return false;
    sealed->ciphertext = mc_head(octets, octets.len - MC_GCM_TAG_SIZE);
    sealed->tag = mc_skip(octets, sealed->ciphertext.len);
    return true;
}

bool mc_next_portion(mc_span *rest, mc_variants layout, mc_portion *portion)
{
    mc_reader in = {*rest, false};
    *portion = read_header(&in, layout);
    mc_read(&in, 1); /* an IEI that the specification does not assign */
    if (!split_tag(&portion->payload.sealed, mc_read_sized(&in, 2)))
        return false;
    *rest = in.rest;
    return true;
}

mc_run mc_measure_run(mc_span file, mc_variants layout)
{
    mc_run run = {0};
    for (bool is_whole = true; is_whole; run.count += is_whole) {
        mc_portion portion;
        is_whole = mc_next_portion(&file, layout, &portion);
        if (!run.count)
            run.first = portion;
        else if (run.count == 1)
            run.repeats_key =
                portion.payload.sealed.iv.at && portion.payload.key_id == run.first.payload.key_id;
        run.size += portion.payload.sealed.ciphertext.len;
    }
    run.is_exact = run.count && file.len <= MAX_TRAILING_BLANKS && !mc_trim(file).len;
    return run;
}

bool mc_parameters_parse(mc_span octets, mc_protected *parameters)
{
    for (size_t i = 0; i < MC_MAX_READINGS && mc_starts_as_protected(octets); i++) {
        mc_reader in = {octets, false};
        *parameters = read_header(&in, mc_header_layouts[i]).payload;
        if (!in.failed && !in.rest.len)
            return true;
        mc_read(&in, 1);
        const mc_span tag = mc_read_sized(&in, 2);
        parameters->sealed.tag = tag.len ? tag : MC_ABSENT;
        if (!in.failed && !in.rest.len && (!tag.len || tag.len == MC_GCM_TAG_SIZE))
            return true;
    }
    return false;
}

bool mc_attach_ciphertext(mc_protected *parameters, mc_span octets)
{
    if (!parameters->sealed.tag.at)
        return split_tag(&parameters->sealed, octets);
    parameters->sealed.ciphertext = octets;
    return true;
}

mc_file_selector mc_file_selector_parse(mc_span text)
{
    mc_file_selector selector = {MC_ABSENT, 0};
    const char *name = mc_find(text, mc_str("name:\""));
    mc_span after = MC_ABSENT;
    if (name) {
        after = mc_between(name + strlen("name:\""), mc_end(text));
        selector.name = mc_split(&after, '"');
        text = mc_between(text.at, name);
    }
    /* A name may hold anything. */
    const mc_span around[] = {text, after};
    for (size_t i = 0; i < G_N_ELEMENTS(around) && !selector.size; i++) {
        const char *size = mc_find(around[i], mc_str("size:"));
        mc_span rest = size ? mc_between(size + strlen("size:"), mc_end(around[i])) : MC_ABSENT;
        if (!mc_parse_number(mc_next_word(&rest), &selector.size))
            selector.size = 0;
    }
    return selector;
}
