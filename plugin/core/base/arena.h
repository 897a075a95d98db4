/* Memory that lives as long as one result, and the lists that are built in it. */
#pragma once

#include "base/span.h"

typedef struct mc_arena mc_arena;

mc_arena *mc_arena_new(void);
void mc_arena_free(mc_arena *arena);
/* The same, for one that may hold key octets. */
void mc_arena_free_secret(mc_arena *arena);

/* Uninitialised octets. */
void *mc_alloc(mc_arena *arena, size_t size);
#define MC_NEW(arena, type) ((type *)memset(mc_alloc(arena, sizeof(type)), 0, sizeof(type)))

/* A struct with those initialisers. */
#define MC_MAKE(arena, type, ...) \
    ((type *)memcpy(mc_alloc(arena, sizeof(type)), &(type){__VA_ARGS__}, sizeof(type)))

/* A copy with a terminating NUL that the length does not count. */
mc_span mc_copy(mc_arena *arena, mc_span octets);
/* A copy that is valid UTF-8: NULs and broken sequences become U+FFFD. */
const char *mc_copy_text(mc_arena *arena, mc_span octets);
const char *mc_copy_text_or_null(mc_arena *arena, mc_span octets); /* NULL if it is empty */
/* The same, cut short: a packet can give one huge name to very many items. */
const char *mc_copy_name(mc_arena *arena, mc_span name);
const char *mc_format(mc_arena *arena, const char *format, ...) G_GNUC_PRINTF(2, 3);
const char *mc_join(mc_arena *arena, ...) G_GNUC_NULL_TERMINATED;
/* Moves a string's content into the arena and frees the string. */
mc_span mc_take(mc_arena *arena, GString *string);

/* Lists of structs that have a `next` member. */
// NOLINTBEGIN(bugprone-macro-parentheses): a type name cannot be put in parentheses
#define MC_LIST(type) \
    struct { \
        type *first; \
        type *last; \
        uint32_t count; \
    }
#define MC_APPEND(list, node) \
    ((void)(*((list).last ? &(list).last->next : &(list).first) = (node)), (list).last = (node), \
     (list).count++)
#define MC_EACH(type, node, list) for (type *node = (list).first; node; node = node->next)
// NOLINTEND(bugprone-macro-parentheses)
