/* The values of --limit. */
#include "base/options.h"

#include "base/output.h"

enum {
    MAX_SECONDS = 3600
};

/* "1.5" is 1500 at a scale of 1000. False if it is no number, is too fine for the scale, or is too great. */
static bool parse_decimal(mc_span text, uint64_t scale, uint64_t most, uint64_t *value)
{
    if (!mc_parse_number(mc_split(&text, '.'), value) || *value > most / scale || (text.at && !text.len))
        return false;
    *value *= scale;
    for (size_t i = 0; text.at && i < text.len; i++) {
        scale /= 10;
        if (!g_ascii_isdigit(text.at[i]) || (!scale && text.at[i] != '0'))
            return false;
        *value += scale * (uint64_t)(text.at[i] - '0');
    }
    return *value && *value <= most;
}

static bool parse_with_unit(mc_span text, const char *unit, uint64_t scale, uint64_t most, uint64_t *value)
{
    return mc_ends_nocase(text, unit) &&
           parse_decimal(mc_trim(mc_head(text, text.len - strlen(unit))), scale, most, value);
}

bool limits_add(GArray *limits, mc_span setting)
{
    const uint64_t longest = (uint64_t)MAX_SECONDS * G_USEC_PER_SEC;
    g_autofree char *text = g_strndup(setting.at, setting.len);
    mc_span rest = setting;
    const mc_span name = mc_trim(mc_split(&rest, '='));
    const bool is_setup = mc_equals(name, mc_figures[MC_FIGURE_SETUP].name);
    if (!rest.at || (!is_setup && !mc_equals(name, mc_figures[MC_FIGURE_ACCESS].name)))
        return complain("--limit %s: write setup=TIME or access=TIME, such as access=300ms or setup=1s@95%%",
                        text);
    const mc_span span = mc_trim(mc_split(&rest, '@'));
    uint64_t time = 0;
    uint64_t percentile = ALL_SAMPLES;
    if (!parse_with_unit(span, "ms", 1000, longest, &time) &&
        !parse_with_unit(span, "s", G_USEC_PER_SEC, longest, &time))
        return complain("--limit %s: the time needs the unit ms or s, as in 300ms or 1.5s, and lies between "
                        "0.001ms and %ds",
                        text, MAX_SECONDS);
    if (rest.at && !parse_with_unit(mc_trim(rest), "%", PERCENTILE_UNIT, ALL_SAMPLES, &percentile))
        return complain("--limit %s: after @ comes a share above 0%% and up to 100%%, such as @95%%", text);
    g_auto(GStrv) pieces = g_strsplit_set(text, " \t\r\n", 0);
    g_autofree char *compact = g_strjoinv("", pieces);
    const time_limit added = {g_intern_string(compact), is_setup ? MC_FIGURE_SETUP : MC_FIGURE_ACCESS,
                              (uint32_t)percentile, (int64_t)time};
    MC_EACH_STRUCT (const time_limit, known, limits)
        if (known->figure == added.figure && known->percentile == added.percentile)
            return known->time == added.time || complain("--limit %s contradicts %s", text, known->text);
    g_array_append_val(limits, added);
    return true;
}
