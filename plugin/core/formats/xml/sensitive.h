/* The elements and attributes that carry sensitive data. */
#pragma once

#include "base/arena.h"

typedef enum {
    MC_VALUE_REQUEST_URI,
    MC_VALUE_CALLING_USER_ID,
    MC_VALUE_CALLED_PARTY_ID,
    MC_VALUE_GROUP_ID,
    MC_VALUE_CLIENT_ID,
    MC_VALUE_USER_ID,
    MC_VALUE_ENTITY,
    MC_VALUE_LIST_ENTRY,
    MC_VALUE_ORIGINATED_BY,
    MC_VALUE_FUNCTIONAL_ALIAS,
    MC_VALUE_CONTROLLER_PSI, /* the last identity */
    MC_VALUE_ACCESS_TOKEN,
    MC_VALUE_EMERGENCY,
    MC_VALUE_ALERT,
    MC_VALUE_IMMINENT_PERIL,
    MC_VALUE_LATITUDE,
    MC_VALUE_LONGITUDE,
    MC_VALUE_ALTITUDE,
    MC_VALUE_CELL,
    MC_VALUE_LOCATION_DETAIL, /* the last part of a location */
    MC_VALUE_OTHER,
    MC_VALUE_KIND_COUNT,
} mc_value_kind;

typedef enum {
    MC_MUST_ENCRYPT, /* when confidentiality protection is on */
    MC_MAY_ENCRYPT,  /* it is sensitive, but the specifications give it no encrypted form, or disagree */
    MC_NEED_NOT_ENCRYPT,
} mc_sensitivity;

typedef struct {
    const char *element;   /* without mcptt-, mcdata- or mcvideo- */
    const char *attribute; /* NULL for the element's content */
    const char *root;      /* for common words: the end of the root element's name; else NULL */
    mc_value_kind kind;
    mc_sensitivity sensitivity;
} mc_field;

/* NULL if it is not a sensitive field. */
const mc_field *mc_find_field(const char *root, const char *element, const char *attribute);

/* What a field is where its value decides that, or NULL. `*value` is cut down to what is sensitive. */
const mc_field *mc_narrow_field(const mc_field *field, mc_span *value);

static inline bool mc_is_identity(mc_value_kind kind)
{
    return kind <= MC_VALUE_CONTROLLER_PSI;
}

static inline bool mc_is_location(mc_value_kind kind)
{
    return kind >= MC_VALUE_LATITUDE && kind <= MC_VALUE_LOCATION_DETAIL;
}

/* Each is false if the text is not such a value. */
bool mc_parse_boolean(const char *text, bool *value);
/* Degrees or metres, from the coding of TS 23.032 6.1 and 6.3. */
bool mc_parse_coordinate(mc_value_kind kind, const char *text, double *value);
bool mc_decode_coordinate(mc_value_kind kind, uint64_t code, double *value);
/* With a decimal point, whatever the locale. */
const char *mc_format_degrees(mc_arena *arena, double degrees);
/* The JSON claims of a JWT, which are not verified. Free with g_free(). NULL if it is no JWT. */
char *mc_token_claims(const char *token);
