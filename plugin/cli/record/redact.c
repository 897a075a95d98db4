#include "record/redact.h"

#include "base/codec.h"

#include <gcrypt.h>

#define PSEUDONYM_PREFIX "id-"

enum {
    KEY_SIZE = 32,
    PSEUDONYM_SIZE = 6, /* octets */
    KEY_ID_DIGITS = 8,
    WARNING_DIGITS = 3,
};

struct redactor {
    uint8_t key[KEY_SIZE];
};

/* The causes of these rules are made of our own words and the names in our tables. Others may quote a packet.
 */
static const bool has_public_cause[MC_RULE_COUNT] = {
    [MC_RULE_SENSITIVE_IN_CLEAR] = true, [MC_RULE_CONFIDENTIALITY_REQUIRED] = true,
    [MC_RULE_PROTECTION_DROPPED] = true, [MC_RULE_PARTIAL_REGISTRATION] = true,
    [MC_RULE_WEAK_ALGORITHM] = true,     [MC_RULE_CIPHER_NOT_ALLOWED] = true,
    [MC_RULE_KEY_PURPOSE] = true,        [MC_RULE_KEY_FOR_LEG] = true,
    [MC_RULE_MIKEY_FORM] = true,         [MC_RULE_KMS_FORM] = true,
    [MC_RULE_TOKEN_CLAIMS] = true,       [MC_RULE_MCDATA_KEY] = true,
    [MC_RULE_MCDATA_ELEMENT] = true,     [MC_RULE_FLOOR_FORM] = true,
};

redactor *redactor_new(void)
{
    redactor *secret = g_new(redactor, 1);
    (void)gcry_check_version(NULL); /* mcsec report has no libwireshark to start libgcrypt */
    gcry_randomize(secret->key, sizeof secret->key, GCRY_STRONG_RANDOM);
    return secret;
}

void redactor_free(redactor *secret)
{
    g_free(secret);
}

static const char *pseudonym(mc_arena *arena, const redactor *secret, const char *identity)
{
    uint8_t mac[KEY_SIZE];
    const gcry_buffer_t pieces[] = {{.len = sizeof secret->key, .data = (void *)secret->key},
                                    {.len = strlen(identity), .data = (void *)identity}};
    if (gcry_md_hash_buffers(GCRY_MD_SHA256, GCRY_MD_FLAG_HMAC, mac, pieces, G_N_ELEMENTS(pieces)))
        return REDACTED_TEXT;
    return mc_join(arena, PSEUDONYM_PREFIX, mc_hex_encode(arena, mc_octets(mac, PSEUDONYM_SIZE)), NULL);
}

static bool is_identity(const char *text)
{
    static const char *const beginnings[] = {"sip:", "sips:", "tel:", "urn:uuid:", PSEUDONYM_PREFIX};
    for (size_t i = 0; i < G_N_ELEMENTS(beginnings); i++)
        if (g_ascii_strncasecmp(text, beginnings[i], strlen(beginnings[i])) == 0)
            return true;
    return false;
}

/* No URI or address is. An attribute's name has "@" at its start. */
static bool is_plain_name(const char *text)
{
    const char *at = strchr(text, '@');
    return !text[strspn(text, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS " ,.+-_/@()")] &&
           (!at || (!strchr(at, '.') && (at == text || !g_ascii_isalnum(at[-1]))));
}

static bool is_key_number(const char *text)
{
    return strcmp(text, "*") == 0 ||
           (strspn(text, "0123456789abcdef") == KEY_ID_DIGITS && !text[KEY_ID_DIGITS]);
}

static const char *finding_wording(const record_finding *finding)
{
    return finding->cause && has_public_cause[finding->rule] ? finding->cause
                                                             : mc_rules[finding->rule].summary;
}

static const char *redact_text(mc_arena *arena, const redactor *secret, privacy kind, const char *text,
                               const void *owner)
{
    const record *whole = owner;
    switch (kind) {
    case PUBLIC:
        return text;
    case IDENTITY:
        return pseudonym(arena, secret, text);
    case CONTENT:
        return is_identity(text) ? pseudonym(arena, secret, text) : REDACTED_TEXT;
    case PLAIN_NAME:
        return is_plain_name(text) ? text : REDACTED_TEXT;
    case KEY_NAME:
        return is_key_number(text) ? text : pseudonym(arena, secret, text);
    case WARNING_CODE:
        return strspn(text, G_CSET_DIGITS) == WARNING_DIGITS &&
                       (!text[WARNING_DIGITS] || text[WARNING_DIGITS] == ' ')
                   ? mc_copy_text(arena, mc_octets(text, WARNING_DIGITS))
                   : REDACTED_TEXT;
    case FINDING_WORDING:
        return finding_wording(owner);
    case CHECK_WORDING:
        return mc_reasons[((const record_check *)owner)->reason].text;
    case VERDICT_WORDING:
        return mc_reasons[whole->reason].text;
    case MEDIA_FORM:
        return whole->kind == RECORD_STREAM ? text : whole->method;
    case DROPPED:
        return NULL;
    case WITHHELD:
        break;
    }
    return REDACTED_TEXT;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the tables
void redact_fields(mc_arena *arena, const redactor *secret, const field *rows, void *owner)
{
    for (const field *row = rows; row->kind; row++) {
        void *member = (char *)owner + row->offset;
        if (row->only_kind) /* another view of a list that has a row of its own */
            continue;
        if (row->kind == FIELD_GROUP) {
            redact_fields(arena, secret, row->fields, member);
        } else if (row->kind == FIELD_LIST && row->privacy != DROPPED) {
            for (void *element = field_pointer(member); element; element = field_pointer(element))
                redact_fields(arena, secret, row->fields, element);
        } else if (row->kind == FIELD_TEXT && field_pointer(member)) {
            const char **text = member;
            *text = redact_text(arena, secret, row->names.count ? PUBLIC : row->privacy, *text, owner);
        } else if (row->privacy == DROPPED) {
            memset(member, 0, row->kind == FIELD_LIST ? sizeof(MC_LIST(void)) : row->size);
        }
    }
}

/* Two members of a check mean something else for one kind of it. */
static void redact_checks(mc_arena *arena, const redactor *secret, const record *copy)
{
    MC_EACH (record_check, check, copy->checks) {
        if (check->kind == CHECK_INDIRECT && check->name)
            check->name = REDACTED_TEXT;
        /* The ID in a GMK's message is a GUK-ID, which stands for a user. */
        if (check->kind == CHECK_MIKEY && check->key_id && is_key_number(check->key_id) &&
            mc_key_type_of((uint32_t)g_ascii_strtoull(check->key_id, NULL, 16)) == MC_KEY_GMK)
            check->key_id = pseudonym(arena, secret, check->key_id);
    }
}

const record *record_redact(mc_arena *arena, const redactor *secret, const record *message)
{
    record *copy = record_copy(arena, message);
    redact_fields(arena, secret, record_fields(copy->kind), copy);
    redact_checks(arena, secret, copy);
    return copy;
}
