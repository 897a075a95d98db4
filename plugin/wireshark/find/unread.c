#include "find/unread.h"

#include "find/watch.h"

const mcsec_unread_info mcsec_unread_kinds[MCSEC_UNREAD_KIND_COUNT] = {
    [MCSEC_UNREAD_TLS] = {"tls", "TLS that is not decrypted, where signalling runs",
                          "Set tls.keylog_file to the session secrets. The capture needs the handshake."},
    [MCSEC_UNREAD_TLS_OFF] = {"tls", "TLS that is not decrypted, although its secrets are given",
                              "Set tcp.reassemble_out_of_order and tcp.try_heuristic_first."},
    [MCSEC_UNREAD_TLS_FAILED] =
        {"tls", "TLS that is not decrypted, although its secrets are given",
         "Wireshark needs the whole handshake in the order it was sent, no gap after it, "
         "and every secret of the session. Sort the capture with reordercap, or capture again."},
    [MCSEC_UNREAD_ESP] = {"esp", "ESP that is not decrypted, at a host that speaks SIP",
                          "Set esp.enable_encryption_decode, and put the keys in the table uat:esp_sa."},
    [MCSEC_UNREAD_NULL_ESP] = {"null-esp", "Signalling in ESP with no encryption",
                               "Set esp.enable_null_encryption_decode_heuristic."},
    [MCSEC_UNREAD_SIGCOMP] =
        {"sigcomp", "SigComp that is not decompressed",
         "Capture from the first message, and on an unusual port use Decode As SigComp. "
         "Wireshark cannot follow it in HEP or SCTP, or from the middle of one TCP segment into the next: "
         "turn SigComp off at the sender, or check its log."},
    [MCSEC_UNREAD_SIGCOMP_OFF] = {"sigcomp", "SigComp that is not decompressed", "Set sigcomp.decomp.msg."},
    [MCSEC_UNREAD_LOST_SEGMENT] = {"lost-segment", "Part of a stream that carries signalling is missing",
                                   "Capture again: both directions, no dropped packets, and from before the "
                                   "connection opens."},
    [MCSEC_UNREAD_LOST_FRAGMENT] = {"lost-fragment", "A fragment of what may be signalling is missing",
                                    "Capture again with no dropped packets, and filter by host: a filter by "
                                    "port drops fragments."},
    [MCSEC_UNREAD_CUT] = {"cut-short", "A message is cut short",
                          "Capture again with no snap length, until the last message has ended."},
    [MCSEC_UNREAD_REASSEMBLY_OFF] = {"reassembly-off", "A message in several packets is not reassembled",
                                     "Set ip.defragment, ipv6.defragment, tcp.desegment_tcp_streams and "
                                     "sctp.reassembly."},
    [MCSEC_UNREAD_DECODE_AS] = {"decode-as", "Signalling on a port that Decode As gives to another protocol",
                                "Remove that Decode As rule."},
    [MCSEC_UNREAD_UNKNOWN_CARRIER] =
        {"unknown-carrier", "MC protection, or data at a signalling port, outside any SIP or HTTP message",
         "Look for a damaged start line or a wrong Content-Length. If the message is compressed, encrypted "
         "or in "
         "another protocol, save it as text and check that."},
    [MCSEC_UNREAD_UNFRAMED_TEXT] = {"unframed-text", "MC content in lines that are not a whole SIP message",
                                    "Log messages as they are sent, whole and as text, or capture them."},
    [MCSEC_UNREAD_HTTP_CODING] = {"http-body",
                                  "An HTTP body in a coding that cannot be undone, at a host that speaks SIP",
                                  "Have the server send it plain, or in gzip, deflate or br. Or decode it "
                                  "yourself, and check it as text."},
    [MCSEC_UNREAD_HTTP2_HEADERS] =
        {"http-body", "An HTTP/2 body whose headers cannot be read, at a host that speaks SIP",
         "Capture from before the connection opens, and build mcsec with libnghttp2-dev. Or use HTTP/1.1."},
    [MCSEC_UNREAD_CHANNEL] =
        {"unknown-media", "Data in an unknown form, on a port of an MC call or under its key",
         "Capture where the media is plain RTP in UDP, or MSRP: outside any relay or tunnel."},
    [MCSEC_UNREAD_DAMAGED] =
        {"bad-fcs", "Signalling in a frame that was damaged on the link",
         "If it was sent again, leave out the frames with a bad FCS. Otherwise capture again."},
    [MCSEC_UNREAD_NO_MEDIA] =
        {"no-media", "The answer to a call whose media is required, but was never seen",
         "Capture the call's media too, outside any relay or tunnel, or do not require it."},
};

mcsec_unread_kind mcsec_unread_tls(bool has_secrets)
{
    if (!has_secrets)
        return MCSEC_UNREAD_TLS;
    return mcsec_is_on("tcp", "reassemble_out_of_order") && mcsec_is_on("tcp", "try_heuristic_first")
               ? MCSEC_UNREAD_TLS_FAILED
               : MCSEC_UNREAD_TLS_OFF;
}

mcsec_unread_kind mcsec_unread_sigcomp(void)
{
    return mcsec_is_on("sigcomp", "decomp.msg") ? MCSEC_UNREAD_SIGCOMP : MCSEC_UNREAD_SIGCOMP_OFF;
}
