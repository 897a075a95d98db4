/* SDP does not say that MC floor control is protected, so Wireshark's RTCP dissector would read its
 * ciphertext and call it malformed. We hand such a datagram to Wireshark's SRTCP dissector instead. */
#pragma once

/* Call once, when dissectors are handed off. */
void mcsec_register_stock_rtcp(void);
