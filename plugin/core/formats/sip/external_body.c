#include "formats/sip/bodies.h"

mc_external_body mc_external_body_parse(mc_span headers, mc_span content_type, mc_span body)
{
    /* The example in TR 33.879 7.15.4 neither folds its parameters nor parts them from the inner headers. */
    mc_span parameters = content_type;
    mc_span rest =
        mc_contains(headers, parameters) ? mc_between(mc_end(parameters), mc_end(headers)) : MC_ABSENT;
    mc_span inner = mc_between(mc_trim(body).at, mc_end(body));
    mc_next_line(&rest);
    for (mc_header header; mc_next_header(&rest, &header);) {
        if (!header.name.at || mc_find_char(header.name, '='))
            parameters = mc_between(parameters.at, mc_end(header.lines));
        else if (header.id == MC_CONTENT_TYPE && !inner.len)
            inner = mc_between(header.lines.at, mc_end(headers));
    }
    return (mc_external_body){mc_parameter(parameters, "access-type"), mc_parameter(parameters, "URL"),
                              mc_parameter(parameters, "expiration"),  mc_parameter(parameters, "size"),
                              mc_parameter(parameters, "hash"),        inner};
}

static int number_in(mc_span digits)
{
    uint64_t number = 0;
    return mc_parse_number(digits, &number) && number <= 9999 ? (int)number : -1;
}

int64_t mc_parse_date(mc_span text)
{
    static const char months[] = "janfebmaraprmayjunjulaugsepoctnovdec";
    if (mc_find_char(text, ','))
        mc_split(&text, ',');
    const int day = number_in(mc_next_word(&text));
    const mc_span name = mc_head(mc_next_word(&text), 3);
    int month = 1;
    while (month <= 12 && !mc_same_nocase(name, mc_octets(months + 3 * (month - 1), 3)))
        month++;
    const int year = number_in(mc_next_word(&text));
    mc_span clock = mc_next_word(&text);
    const int hour = number_in(mc_split(&clock, ':'));
    const int minute = number_in(mc_split(&clock, ':'));
    const mc_span zone = mc_next_word(&text);
    const int offset = mc_starts(zone, "+") || mc_starts(zone, "-") ? number_in(mc_skip(zone, 1)) : 0;
    const bool is_utc =
        !zone.len || mc_equals_nocase(zone, "GMT") || mc_starts_nocase(zone, "UT") || mc_equals(zone, "Z");
    g_autoptr(GDateTime) time =
        g_date_time_new_utc(year, month, day, hour, minute, clock.at ? number_in(clock) : 0);
    if (!time || year < 1970 || offset < 0 || (!is_utc && !mc_starts(zone, "+") && !mc_starts(zone, "-")))
        return 0;
    return g_date_time_to_unix(time) -
           (mc_starts(zone, "-") ? -1 : 1) * (offset / 100 * 3600 + offset % 100 * 60);
}
