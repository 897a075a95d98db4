/* What KMS responses have provided (TS 33.180 annex D). */
#pragma once

#include "formats/mikey/mikey.h"

/* How a vendor feeds the UID to SAKKE and ECCSI. */
typedef enum {
    MC_UID_RAW,
    MC_UID_BASE64,
    MC_UID_HEX,
    MC_UID_FORM_COUNT,
} mc_uid_form;

typedef struct mc_certificate {
    struct mc_certificate *next;
    const char *kms_uri;
    uint64_t period; /* seconds; never 0 */
    uint64_t offset;
    uint8_t encryption_key[MC_SAKKE_POINT_SIZE];     /* Z */
    uint8_t authentication_key[MC_ECCSI_POINT_SIZE]; /* KPAK */
    int64_t valid_from;                              /* seconds since 1970 */
    int64_t valid_to;
    bool is_revoked;
    bool is_from_file;
    uint32_t frame;     /* that first carried it; 0 for a file */
    const char *origin; /* that file or frame, in words */
} mc_certificate;

typedef struct mc_key_set {
    struct mc_key_set *next;
    const char *kms_uri;
    const char *user;
    uint8_t uid[MC_UID_SIZE];
    uint64_t period_number;
    uint8_t decryption_key[MC_SAKKE_POINT_SIZE]; /* RSK */
    bool is_from_file;
} mc_key_set;

/* A KMS response file. It is used only after all key files are read, since it may need their TRK or INK. */
typedef struct mc_kms_file {
    struct mc_kms_file *next;
    const char *path;
    const char *where; /* the line that names it */
    GString *content;  /* NULL unless it has been read and waits to be used */
    bool is_done;
    bool has_failed;
} mc_kms_file;

typedef struct {
    MC_LIST(mc_certificate) certificates;
    MC_LIST(mc_key_set) key_sets;
    MC_LIST(mc_kms_file) files;
    bool has_own_certificate; /* from a file */
    bool is_closed;           /* files from now on are believed no more than a capture is */
    uint32_t generation;      /* grows with every addition */
    mc_uid_form last_form;    /* tried first */
} mc_kms_material;

extern const char *const mc_uid_form_names[MC_UID_FORM_COUNT];

/* TS 33.180 F.2.1.1 */
void mc_make_uid(mc_span user, mc_span kms_uri, const mc_certificate *kms, uint64_t period_number,
                 uint8_t uid[MC_UID_SIZE]);
uint64_t mc_period_number(const mc_certificate *kms, uint64_t ntp_seconds);
mc_span mc_uid_in_form(mc_arena *arena, const uint8_t uid[MC_UID_SIZE], mc_uid_form form);
/* Whether `kms` is a certificate to compute with for that KMS: one from a capture never stands beside one
 * from a file. Whether it vouches for anything is in recovery.h. */
bool mc_certifies(const mc_kms_material *material, const mc_certificate *kms, mc_span kms_uri);
