#include "result/input.h"

const mc_term mc_carriers[MC_CARRIER_COUNT] = {
    [MC_OVER_SIP] = {"sip", "SIP fragment"}, [MC_OVER_HTTP] = {"http", "HTTP"},
    [MC_FROM_FILE] = {"xml", "XML body"},    [MC_IN_CONNECT] = {"connect", "Connect"},
    [MC_OVER_MSRP] = {"msrp", "MSRP"},       [MC_OVER_MONP] = {"monp", "MONP"},
};
