#include "show/fields.h"

mcsec_field_ids mcsec_hf;
mcsec_experts mcsec_ei;
int mcsec_ett[ETT_COUNT];

/* What earlier releases called a reason, for the filters that quote it. Wireshark shows the first label that
 * a number has, and takes any of them in a filter. */
static const value_string former_reason_names[] = {
    {MC_REASON_UNTRUSTED_KEY, "the key came in a MIKEY message whose signature is bad or unverified"},
    {MC_REASON_MIKEY_UNREADABLE, "MIKEY message is malformed or unsigned"},
};

static value_string status_names[MC_STATUS_COUNT + 1];
static value_string reason_names[MC_REASON_COUNT + G_N_ELEMENTS(former_reason_names) + 1];
static value_string severity_names[MC_SEVERITY_COUNT + 1];

expert_field *mcsec_finding_expert(const mc_finding *finding)
{
    return finding->severity == mc_rules[finding->rule].severity ? &mcsec_ei.rules[finding->rule]
                                                                 : &mcsec_ei.open_item;
}

expert_field *mcsec_stream_expert(mc_rule rule, mc_severity severity)
{
    if (severity == mc_rules[rule].severity)
        return &mcsec_ei.rules[rule];
    return severity == MC_ERROR ? &mcsec_ei.media_required : &mcsec_ei.media_doubt;
}

static void add_expert(expert_module_t *module, expert_field *field, const char *name, int group,
                       int severity, const char *summary)
{
    char *filter_name = wmem_strconcat(wmem_epan_scope(), "mcsec.expert.", name, NULL);
    *field = (expert_field)EI_INIT;
    const ei_register_info info = {field,
                                   {g_strdelimit(filter_name, "-", '_'), group, severity, summary, EXPFILL}};
    expert_register_field_array(module, wmem_memdup(wmem_epan_scope(), &info, sizeof info), 1);
}

static int group_of(mc_rule rule)
{
    if (rule == MC_RULE_DECRYPTION_BAD || rule == MC_RULE_MEDIA_BAD)
        return PI_DECRYPTION;
    if (rule == MC_RULE_UNREAD_SIGNALLING)
        return PI_UNDECODED;
    if (rule == MC_RULE_MALFORMED_BODY)
        return PI_MALFORMED;
    const bool is_formal = mc_rules[rule].severity == MC_NOTE || rule == MC_RULE_TYPE_MISMATCH ||
                           rule == MC_RULE_WRONG_WARNING || rule == MC_RULE_REJECTED_GOOD_MESSAGE;
    return is_formal ? PI_PROTOCOL : PI_SECURITY;
}

static void register_experts(void)
{
    static const int severities[MC_SEVERITY_COUNT] = {PI_NOTE, PI_WARN, PI_ERROR};
    expert_module_t *module = expert_register_protocol(proto_mcsec);
    for (mc_reason reason = 0; reason < MC_REASON_COUNT; reason++)
        if (mc_reasons[reason].status == MC_UNVERIFIED)
            add_expert(module, &mcsec_ei.reasons[reason], mc_reasons[reason].name, PI_DECRYPTION, PI_WARN,
                       wmem_strconcat(wmem_epan_scope(), "Unverified: ", mc_reasons[reason].text, NULL));
    for (mc_rule rule = 0; rule < MC_RULE_COUNT; rule++)
        add_expert(module, &mcsec_ei.rules[rule], mc_rules[rule].name, group_of(rule),
                   severities[mc_rules[rule].severity], mc_rules[rule].summary);
    add_expert(module, &mcsec_ei.open_item, "sensitive-in-clear-open", PI_SECURITY, PI_WARN,
               "An item whose status the specifications leave open is not encrypted");
    add_expert(module, &mcsec_ei.media_required, "media-required", PI_SECURITY, PI_ERROR,
               "Media or floor control lacks the protection that is required");
    add_expert(module, &mcsec_ei.media_doubt, "media-doubt", PI_SECURITY, PI_WARN,
               "A stream seems to break a rule, but the capture cannot prove it");
    add_expert(module, &mcsec_ei.floor_fault, "floor-malformed", PI_MALFORMED, PI_WARN,
               "A floor control message cannot be read in full");
}

void mcsec_register_fields(void)
{
    for (uint32_t i = 0; i < MC_STATUS_COUNT; i++)
        status_names[i] = (value_string){i, mc_statuses[i].text};
    for (uint32_t i = 0; i < MC_REASON_COUNT; i++)
        reason_names[i] = (value_string){i, mc_reasons[i].text};
    memcpy(reason_names + MC_REASON_COUNT, former_reason_names, sizeof former_reason_names);
    for (uint32_t i = 0; i < MC_SEVERITY_COUNT; i++)
        severity_names[i] = (value_string){i, mc_severity_names[i]};

#define DEFINE(identifier, name, label, type, display, strings, description) \
    {&mcsec_hf.identifier, {label, "mcsec." name, type, display, strings, 0, description, HFILL}},
    static hf_register_info fields[] = {MCSEC_FIELDS(DEFINE)};
#undef DEFINE
    for (size_t i = 0; i < G_N_ELEMENTS(fields); i++)
        *fields[i].p_id = -1;
    proto_register_field_array(proto_mcsec, fields, G_N_ELEMENTS(fields));

    for (size_t i = 0; i < ETT_COUNT; i++) {
        int *subtree = &mcsec_ett[i];
        *subtree = -1;
        proto_register_subtree_array(&subtree, 1);
    }
    register_experts();
}
