/* tshark's -z mcsec,stat and the dialog in the Telephony menu. */
#pragma once

void mcsec_register_statistics(void);
