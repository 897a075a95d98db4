#include "show/tap.h"

static int tap = -1;

void mcsec_register_tap(void)
{
    tap = register_tap(MCSEC_TAP);
}

void mcsec_tap(packet_info *pinfo, const mcsec_tapped *tapped)
{
    if (have_tap_listener(tap))
        tap_queue_packet(tap, pinfo, wmem_memdup(pinfo->pool, tapped, sizeof *tapped));
}
