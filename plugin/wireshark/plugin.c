/* The symbols that Wireshark looks for. Debian's 4.0 ships no wsutil/plugins.h, so they are declared here. */
#include "show/packet-mcsec.h"

#include <gmodule.h>

G_MODULE_EXPORT const char plugin_version[] = MCSEC_VERSION;
G_MODULE_EXPORT const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
G_MODULE_EXPORT const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

G_MODULE_EXPORT void plugin_register(void);
G_MODULE_EXPORT uint32_t plugin_describe(void);

void plugin_register(void)
{
    mcsec_register_plugin();
}

uint32_t plugin_describe(void)
{
    return 1; /* WS_PLUGIN_DESC_DISSECTOR; Wireshark 4.0 does not ask */
}
