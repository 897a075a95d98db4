#include "protocol.h"

#include "compat.h"
#include "settings.h"

int proto_mcsec = -1;

void mcsec_register_protocol(void)
{
    proto_mcsec = proto_register_protocol("3GPP Mission Critical signalling protection", "MCSEC", "mcsec");
    mcsec_register_settings();
}
