#include "result/rules.h"

const char *const mc_severity_names[MC_SEVERITY_COUNT] = {"note", "warning", "error"};

#define REQUIREMENT(id, ...) [id] = {__VA_ARGS__, 0, true},
#define REMARK(id, ...) [id] = {__VA_ARGS__, false},
const mc_rule_info mc_rules[MC_RULE_COUNT] = {MC_RULES(REQUIREMENT, REMARK)};
