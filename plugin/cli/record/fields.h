/* Each record is described once, in a table of its members. The spool and JSON Lines follow the tables in
 * both directions, so a new fact is a member and a row. */
#pragma once

#include "record/record.h"

typedef enum {
    FIELD_END,
    FIELD_TEXT,   /* with `names`, it must be one of them */
    FIELD_NUMBER, /* unsigned, of any width. If JSON does not have it, any member with no pointer in it */
    FIELD_FLAG,
    FIELD_NAME,     /* an index in `names` */
    FIELD_NAME_SET, /* a bit for each of `names` */
    FIELD_COUNTS,   /* a uint64_t for each of `names`. With the name "", they need no object of their own */
    FIELD_TIME,     /* microseconds since 1970, or -1 */
    FIELD_DECIMAL,  /* a number that JSON has with its last `decimals` digits behind the point */
    FIELD_KEY_ID,
    FIELD_FILE,     /* a place, of which JSON has the file's name here */
    FIELD_LIST,     /* an MC_LIST. If the first of `fields` is named "", that alone is an element in JSON */
    FIELD_GROUP,    /* more rows, for a struct within this one or for this one itself */
    FIELD_PRESENCE, /* a flag that JSON tells by having the member of another row */
    FIELD_DERIVED,  /* no member: it is worked out for JSON, and not read back */
} field_kind;

enum {
    NEEDED = 1 << 0, /* a report without it is damaged. So never for a member that a release lacked */
    ZERO_IS_NULL = 1 << 1,
    MAY_BE_UNKNOWN = 1 << 2, /* for a number that may be 0: null is FIELD_UNKNOWN, cut to its width */
    ONLY_IF_SET = 1 << 3,    /* left out if it is zero or NULL */
    MUST_FIT = 1 << 4,       /* a derived text that is compared on reading */
};

#define FIELD_UNKNOWN UINT64_MAX

/* What --redact leaves of a member. A text is withheld unless its row says otherwise, or has `names`. */
typedef enum {
    WITHHELD,
    DROPPED, /* it becomes NULL, 0 or empty */
    PUBLIC,  /* our own words, a digest, an address, or the user's name for a device */
    IDENTITY,
    CONTENT,    /* a pseudonym if it is an identity, and otherwise withheld */
    PLAIN_NAME, /* of a method, an element or a body type */
    KEY_NAME,   /* a number stays, and a text is an identity */
    WARNING_CODE,
    /* Free text gives way to the words of its owner's rule or reason. */
    FINDING_WORDING,
    CHECK_WORDING,
    VERDICT_WORDING,
    MEDIA_FORM, /* a stream's stays, and a floor message has only its title */
} privacy;

/* A table whose rows begin with a name. */
typedef struct {
    const void *rows;
    size_t count;
    size_t row_size;
} name_table;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the rows give the first three in this order */
typedef struct field {
    const char *name; /* in JSON; NULL if only the spool has it */
    field_kind kind;
    unsigned traits;
    privacy privacy;
    size_t offset;
    size_t size;   /* of the member, or of an element of a list */
    uint32_t most; /* of a number that is read, if that is less than its width holds */
    /* JSON has a list of checks as one array for each kind. This is 1 more than the row's check_kind. */
    uint32_t only_kind;
    uint32_t decimals;
    name_table names;
    const struct field *fields;
    bool (*is_present)(const void *owner); /* left out of JSON unless this holds */
    bool (*is_known)(const void *owner);   /* null unless this holds */
    const char *(*text_of)(const void *owner);
    uint64_t (*number_of)(const void *owner);
} field;

/* The parts of a row, for a member of the type that OWNER stands for. */
// NOLINTBEGIN(bugprone-macro-parentheses): a member's name cannot be put in parentheses
#define MEMBER_OF(member) (((OWNER *)0)->member)
#define AT(member) .offset = offsetof(OWNER, member), .size = sizeof(__typeof__(MEMBER_OF(member)))
#define LIST_OF(member, rows) \
    FIELD_LIST, .offset = offsetof(OWNER, member), .size = sizeof *MEMBER_OF(member).first, .fields = rows
#define GROUP(rows) "", FIELD_GROUP, .fields = rows
#define MILLISECONDS(member) AT(member), .decimals = 3
#define HIDDEN(member) \
    NULL, _Generic(MEMBER_OF(member), const char * : FIELD_TEXT, default : FIELD_NUMBER), AT(member)
#define NAME_TABLE(table) \
    { \
        table, G_N_ELEMENTS(table), sizeof(table)[0] \
    }
#define NAMES(table) .names = NAME_TABLE(table)
// NOLINTEND(bugprone-macro-parentheses)

extern const field message_fields[];
extern const field stream_fields[]; /* for floor messages and bursts too */
extern const field calls_fields[];  /* of a RECORD_CALLS */
extern const field call_fields[];
extern const field refusal_fields[];
extern const field demand_fields[];
extern const field name_fields[];
extern const field key_fields[];
extern const field voucher_fields[];

static inline const field *record_fields(record_kind kind)
{
    if (kind == RECORD_CALLS)
        return calls_fields;
    return kind == RECORD_MESSAGE ? message_fields : stream_fields;
}

static inline const char *name_at(const name_table *names, size_t index)
{
    return *(const char *const *)((const char *)names->rows + index * names->row_size);
}

/* `member` is the address of the row's member, here and below. */
uint64_t field_number(const field *row, const void *member);
void field_set_number(const field *row, void *member, uint64_t number);
/* The pointer that a member begins with: a text, a list's first element, or an element's next. */
void *field_pointer(const void *member);
/* Adds an element, all zero, to a list. */
void *field_append(mc_arena *arena, const field *row, void *member);
