#include "read/logs/logs.h"

enum {
    MAX_ENVELOPE_SIZE = 512
};

/* The value of the last line "name: value". */
static mc_span value_of(mc_span lines, const char *name)
{
    mc_span value = MC_ABSENT;
    while (lines.len) {
        mc_span line = mc_next_line(&lines);
        if (mc_equals(mc_split(&line, ':'), name))
            value = mc_trim(line);
    }
    return value;
}

static uint32_t number_of(mc_span digits)
{
    uint64_t number = 0;
    return mc_parse_number(digits, &number) && number <= UINT32_MAX ? (uint32_t)number : 0;
}

static mc_endpoint end_of(mc_span host, mc_span port)
{
    mc_endpoint end = {.port = (uint16_t)number_of(port)};
    mcsec_parse_host(&end, mc_unwrap(host, '[', ']'));
    return end;
}

void envelope_read(mc_span before, checked_message *message)
{
    const mc_span lines = mc_skip(before, before.len - MIN(before.len, MAX_ENVELOPE_SIZE));
    if (!mc_ends_nocase(mc_trim(lines), "~~~~~~~~~~"))
        return;
    mc_span time = value_of(lines, "time");
    message->time.secs = number_of(mc_split(&time, '.'));
    message->input.lacks_time = !message->time.secs;
    message->time.nsecs = (int)(number_of(mc_head(time, 6)) * 1000);
    message->input.time = mcsec_microseconds(message->time);
    message->input.sender = message->route.source =
        end_of(value_of(lines, "srcip"), value_of(lines, "srcport"));
    message->input.receiver = message->route.destination =
        end_of(value_of(lines, "dstip"), value_of(lines, "dstport"));
}
