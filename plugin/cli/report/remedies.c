/* What to do about a verdict that no rule gives advice on. */
#include "report/report.h"

const char *remedy_for(mc_reason reason)
{
    static const char *const remedies[MC_REASON_COUNT] = {
        [MC_REASON_NO_KEY] = "Add the key to a key file, or give the KMS material that recovers it.",
        [MC_REASON_NO_USER] = "Add the user's MC service ID to the key's line, or as a USER line.",
        [MC_REASON_NO_KEY_FITS] = "Ask which key the sender used, and add it with its user ID.",
        [MC_REASON_KEY_LENGTH] = "Check the key's length against the algorithm that the sender names.",
        [MC_REASON_INCOMPLETE] = "Capture again, with whole packets and no loss.",
        [MC_REASON_NO_KMS] = "Give the KMS certificate and the receiver's key set with --keys.",
        [MC_REASON_SAKKE_MISMATCH] = "Check that the key set is the receiver's, and of this key period.",
        [MC_REASON_UNTRUSTED_KEY] =
            "See why that MIKEY message does not verify, or add the key to a key file.",
        [MC_REASON_NO_WOLFSSL] = "Add the key to a key file, or build mcsec with wolfSSL.",
        [MC_REASON_HASH_MISMATCH] = "Check that --documents has the version of the document that was hashed.",
        [MC_REASON_SIZE_MISMATCH] =
            "Give the version of the document that the sender meant with --documents.",
        [MC_REASON_NO_DOCUMENT] = "Give the folder that has the document with --documents.",
        [MC_REASON_NO_NODE] = "Give the version of the document that the sender meant with --documents.",
        [MC_REASON_INEXACT_COPY] = "Check a capture, or a log that keeps each message exactly.",
        [MC_REASON_KMS_NOT_TRUSTED] = "Give the certificate of the sender's KMS with --keys.",
        [MC_REASON_DECRYPTED_COPY] = "Check the original capture.",
        [MC_REASON_NO_RAND] = "Add a RAND line, or capture the MIKEY message that carries the key.",
        [MC_REASON_UNPROVEN_CONTEXT] = "Check the key and its RAND.",
        [MC_REASON_NO_TALKER] = "Add the talker as a USER line, then check the key and its RAND.",
        [MC_REASON_NO_MKI] = "Have the sender end each packet with the key ID.",
    };
    if (remedies[reason])
        return remedies[reason];
    return mc_reasons[reason].status == MC_BAD
               ? "What is bad fails even if its rule is ignored. Check without --ignore for the rule's "
                 "advice."
               : "No key will help: open the frame, and check this content by other means.";
}
