#include "open/xml/xml.h"

#include "base/codec.h"

void mc_add_value(const mc_place *here, const mc_field *field, const char *name, mc_span text, mc_item *item,
                  mc_span wire)
{
    field = field ? mc_narrow_field(field, &text) : NULL;
    if (!field || !text.len)
        return;
    for (mc_item *holder = item; holder && field->kind == MC_VALUE_ACCESS_TOKEN; holder = holder->outer)
        holder->holds_token = true;
    here->document->part->holds_token |= field->kind == MC_VALUE_ACCESS_TOKEN;
    /* What an external document has in clear was not sent in clear. */
    if (here->skips_values || (here->document->part->is_indirect && !item) ||
        (here->in_configuration && mc_is_location(field->kind)))
        return;
    here->document->part->has_values |= field->sensitivity == MC_MUST_ENCRYPT;
    mc_value *value = MC_NEW(here->opening->arena, mc_value);
    *value = (mc_value){
        NULL, field, name, mc_copy_text(here->opening->arena, text), item, here->document->part, wire};
    MC_APPEND(here->opening->result->values, value);
    if (item && !item->value)
        item->value = value;
}

void mc_add_gktp(const mc_place *here, mc_span text, mc_span wire)
{
    if (!text.len)
        return;
    mc_add_work(here->opening, (mc_work){.kind = MC_WORK_MIKEY,
                                         .part = here->document->part,
                                         .octets = mc_hex_decode(here->opening->arena, text),
                                         .wire = wire});
}
