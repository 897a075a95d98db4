#include "base/edits.h"

mc_edit *mc_add_edit(mc_arena *arena, mc_edits *edits, mc_edit_kind kind, mc_span replaced, mc_span text)
{
    return MC_ADD(arena, edits->list, mc_edit, .kind = kind, .replaced = replaced, .text = text);
}

static void append_escaped(GString *out, mc_span text)
{
    static const char *const entities[128] = {
        ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;", ['"'] = "&quot;", ['\''] = "&apos;"};
    for (size_t i = 0; i < text.len; i++) {
        const uint8_t c = (uint8_t)text.at[i];
        if (c < G_N_ELEMENTS(entities) && entities[c])
            g_string_append(out, entities[c]);
        else if (c < ' ' && !mc_is_blank((char)c))
            g_string_append(out, "\xef\xbf\xbd"); /* XML has no way to write these */
        else
            g_string_append_c(out, (char)c);
    }
}

static int by_position(gconstpointer first, gconstpointer second)
{
    const char *a = (*(const mc_edit *const *)first)->replaced.at;
    const char *b = (*(const mc_edit *const *)second)->replaced.at;
    return MC_COMPARE(a, b);
}

static void apply(GString *out, const mc_edits *edits, mc_type_handling types)
{
    g_autoptr(GPtrArray) sorted = g_ptr_array_sized_new(edits->list.count);
    MC_EACH (mc_edit, edit, edits->list)
        if (edit->kind != MC_EDIT_TYPE || types == MC_TYPES_NORMAL)
            g_ptr_array_add(sorted, edit);
    g_ptr_array_sort(sorted, by_position);

    mc_span rest = edits->text;
    MC_EACH_POINTER (const mc_edit, edit, sorted) {
        if (!mc_contains(rest, edit->replaced))
            continue; /* within something that is already replaced */
        mc_append(out, mc_between(rest.at, edit->replaced.at));
        if (edit->kind == MC_EDIT_NESTED)
            apply(out, edit->nested, types);
        else if (edit->kind == MC_EDIT_TEXT)
            append_escaped(out, edit->text);
        else
            mc_append(out, edit->text);
        rest = mc_between(mc_end(edit->replaced), mc_end(rest));
    }
    mc_append(out, rest);
}

mc_span mc_restore(mc_arena *arena, const mc_edits *edits, mc_type_handling types)
{
    GString *out = g_string_sized_new(edits->text.len);
    apply(out, edits, types);
    return mc_take(arena, out);
}

bool mc_has_plaintext(const mc_edits *edits)
{
    return edits && edits->list.count && edits->list.last->kind != MC_EDIT_ENCODING;
}
