#include "result/speakers.h"

const char *const mc_role_names[MC_ROLE_COUNT] = {"unknown", "client", "server", "core"};
const char *const mc_leg_names[MC_LEG_COUNT] = {"unknown", "client-server", "server-server"};
