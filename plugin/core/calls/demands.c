#include "calls/demands.h"

static uint64_t subject_of(mc_service service, const char *group)
{
    return (uint64_t)service << 32 | (group ? mc_hash_identity(group) : 0);
}

static bool is_refused(const mc_calls *calls, uint32_t frame)
{
    return mc_first_fact(calls->facts, MC_FACT_REFUSED_PUT, frame).frame;
}

/* Where no header tells which way a body goes, the server's port is taken to be the lower one. */
static bool is_believed(const mc_input *input, const mc_result *result)
{
    if (input->carrier != MC_OVER_HTTP || !result->is_mc || result->reason)
        return false;
    if (input->status)
        return input->status / 100 == 2;
    return input->is_put || (input->transfer != MC_UPLOAD && input->sender.port <= input->receiver.port);
}

static uint32_t url_of(const mc_calls *calls, uint32_t frame)
{
    return mc_first_fact(calls->facts, MC_FACT_DEMAND_URL, frame).value;
}

static void note(mc_calls *calls, mc_demand demand)
{
    const uint64_t subject = subject_of(demand.service, demand.group);
    if (mc_fact_at(calls->facts, MC_FACT_DEMAND, subject, UINT32_MAX).frame >= demand.frame)
        return;
    const mc_demand before = mc_demand_at(calls, demand.service, demand.group, demand.frame);
    /* Another document, as of another domain, is no later version. Whom each binds is not known. */
    if (!demand.group && url_of(calls, before.frame) != url_of(calls, demand.frame))
        demand.protections |= before.protections;
    const bool is_repeat = before.frame && before.protections == demand.protections &&
                           !mc_first_fact(calls->facts, MC_FACT_PUT_DEMAND, before.frame).frame;
    if (is_repeat)
        return;
    /* Its detail is the version that it replaces, which holds again if this one is refused. */
    mc_note_change(calls->facts, MC_FACT_DEMAND, subject,
                   (mc_fact){demand.frame, demand.protections, before.frame});
    demand.group = mc_keep_name(calls, demand.group);
    g_ptr_array_add(calls->demands, MC_CLONE(calls->arena, mc_demand, &demand));
}

void mc_follow_demands(mc_calls *calls, const mc_input *input, const mc_result *result,
                       const mc_requirements *by_user)
{
    const mc_fact now = {input->frame, 0, 0};
    const uint32_t put = input->refused_put;
    if (put && mc_first_fact(calls->facts, MC_FACT_PUT_DEMAND, put).frame && !is_refused(calls, put)) {
        mc_note_fact(calls->facts, MC_FACT_REFUSED_PUT, put, now);
        calls->has_learnt_late = true;
    }
    if (!result->switches.count || !is_believed(input, result))
        return;
    mc_span url = input->url;
    mc_note_fact(calls->facts, MC_FACT_DEMAND_URL, input->frame,
                 (mc_fact){input->frame, (uint32_t)mc_mix_octets(0, mc_split(&url, '?')), 0});
    if (input->is_put)
        mc_note_fact(calls->facts, MC_FACT_PUT_DEMAND, input->frame, now);
    MC_EACH (const mc_switches, switches, result->switches) {
        mc_protections open = by_user->settles_media ? MC_PROTECT_SIGNALLING : MC_PROTECT_ALL;
        if (by_user->settled_signalling >> switches->service & 1)
            open &= ~(mc_protections)MC_PROTECT_SIGNALLING;
        if (open & (switches->group ? MC_PROTECT_MEDIA : MC_PROTECT_ALL))
            note(calls, (mc_demand){input->frame, switches->service, switches->group, switches->on & open});
    }
}

mc_demand mc_demand_at(const mc_calls *calls, mc_service service, const char *group, uint32_t frame)
{
    if (!calls->demands->len)
        return (mc_demand){0};
    const uint64_t subject = subject_of(service, group);
    mc_fact version = mc_fact_at(calls->facts, MC_FACT_DEMAND, subject, frame);
    while (version.frame && is_refused(calls, version.frame))
        version = mc_fact_at(calls->facts, MC_FACT_DEMAND, subject, version.detail);
    return (mc_demand){version.frame, service, group, version.value};
}

uint32_t mc_demanded_in(const mc_calls *calls, mc_services services, const char *group, mc_protections wanted,
                        uint32_t frame)
{
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++) {
        const mc_demand demand =
            services >> service & 1 ? mc_demand_at(calls, service, group, frame) : (mc_demand){0};
        if ((demand.protections & wanted) == wanted)
            return demand.frame;
    }
    return 0;
}

mc_requirements mc_requirements_at(const mc_calls *calls, const mc_requirements *by_user, uint32_t frame)
{
    mc_requirements required = *by_user;
    for (mc_service service = 0; service < MC_SERVICE_COUNT; service++)
        mc_require(&required, (mc_services)(1 << service),
                   mc_demand_at(calls, service, NULL, frame).protections);
    return required;
}

bool mc_is_new_demand(const mc_calls *calls, const mc_demand *demand)
{
    return !is_refused(calls, demand->frame) &&
           mc_demand_at(calls, demand->service, demand->group, demand->frame - 1).protections !=
               demand->protections;
}
