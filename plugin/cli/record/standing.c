/* Whose faults decide the result. A record is marked once, when it is checked, and a report keeps the marks.
 */
#include "record/summary.h"

static const char VIA[] = "via ";

static bool is_under_test(const options *given, const char *label)
{
    MC_EACH_STRUCT (const device, one, given->devices)
        if (device_has_label(given, one, label))
            return true;
    return false;
}

bool counts_as_own(const options *given, const char *label)
{
    return !given->devices->len || is_under_test(given, label);
}

static bool may_be_under_test(const options *given, const char *label)
{
    MC_EACH_STRUCT (const device, one, given->devices)
        if (device_may_have_label(given, one, label))
            return true;
    return strcmp(label, UNKNOWN_ENDPOINT) == 0;
}

/* Any host may stand behind a relay, but for the one that receives the copy. */
static standing standing_of(const options *given, const char *label, const char *receiver)
{
    if (counts_as_own(given, label))
        return STANDING_DECIDES;
    if (!g_str_has_prefix(label, VIA))
        return may_be_under_test(given, label) ? STANDING_UNCERTAIN : STANDING_OTHER;
    const char *relay = label + strlen(VIA);
    MC_EACH_STRUCT (const device, one, given->devices)
        if (!receiver || strcmp(one->name, receiver) != 0)
            return STANDING_UNCERTAIN;
    return is_under_test(given, relay) || may_be_under_test(given, relay) ? STANDING_UNCERTAIN
                                                                          : STANDING_OTHER;
}

static bool covers(const options *given, const planned_waiver *waiver, const char *label, standing unwaived)
{
    MC_EACH_STRUCT (const device, one, waiver->devices)
        if (device_has_label(given, one, label))
            return true;
    return !waiver->devices->len && unwaived != STANDING_OTHER;
}

standing standing_of_fault(summary *totals, mc_rule rule, const char *label, const char *receiver,
                           bool is_counted)
{
    const standing unwaived = label ? standing_of(totals->given, label, receiver) : STANDING_DECIDES;
    standing found = unwaived;
    MC_EACH (waiver_summary, waiver, totals->waivers) {
        if (waiver->rule == rule && covers(totals->given, waiver->planned, label, unwaived)) {
            waiver->matches += is_counted;
            found = STANDING_WAIVED;
        }
    }
    return found;
}

static bool has_unverified_part(const summary *totals, const record *message)
{
    if (message->kind == RECORD_STREAM)
        return totals->terms.required.media &&
               (message->media.packets[MC_UNVERIFIED] || message->media.packets[MC_CLEAR]);
    MC_EACH (const record_check, check, message->checks)
        if (mc_reasons[check->reason].status == MC_UNVERIFIED)
            return true;
    return false;
}

static standing standing_of_verdict(const summary *totals, const record *message)
{
    const standing sender = standing_of(totals->given, message->sender, message->receiver);
    const standing either = MIN(sender, standing_of(totals->given, message->author, message->receiver));
    if (message->verdict != MC_BAD)
        return either;
    standing blamed = STANDING_COUNT;
    MC_EACH (const record_finding, finding, message->findings)
        if (explains_bad_verdict(finding->rule))
            blamed = MIN(blamed, finding->standing);
    const standing unproven = MAX(either, STANDING_UNCERTAIN);
    if (blamed == STANDING_COUNT)
        return MIN(sender, unproven);
    /* Bad hides unverified, which must not pass with a fault that is excused. */
    return has_unverified_part(totals, message) ? MIN(blamed, unproven) : blamed;
}

void mark_standing(summary *totals, record *message)
{
    if (totals->terms.is_merged || !has_acceptance_terms(totals) ||
        (message->kind != RECORD_MESSAGE && message->kind != RECORD_STREAM))
        return;
    MC_EACH (record_finding, finding, message->findings)
        finding->standing = standing_of_fault(totals, finding->rule, finding->endpoint, message->receiver,
                                              is_fault(message, finding));
    if (message->verdict != MC_GOOD && (message->verdict != MC_CLEAR || message->kind == RECORD_STREAM))
        message->standing = standing_of_verdict(totals, message);
}
