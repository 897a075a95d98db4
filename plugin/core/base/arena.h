/* Memory that lives as long as one result, and the lists that are built in it. */
#pragma once

#include "base/span.h"

typedef struct mc_arena mc_arena;

mc_arena *mc_arena_new(void);
void mc_arena_free(mc_arena *arena);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(mc_arena, mc_arena_free)
/* The same, for one that may hold key octets. */
void mc_arena_free_secret(mc_arena *arena);

/* Uninitialised octets. */
void *mc_alloc(mc_arena *arena, size_t size);
#define MC_NEW(arena, type) ((type *)memset(mc_alloc(arena, sizeof(type)), 0, sizeof(type)))

/* A struct with those initialisers. */
#define MC_MAKE(arena, type, ...) MC_CLONE(arena, type, (&(type){__VA_ARGS__}))
#define MC_CLONE(arena, type, from) ((type *)memcpy(mc_alloc(arena, sizeof(type)), from, sizeof(type)))
/* MC_MAKE outside any arena. Free it with g_free(). */
#define MC_OWN(type, ...) ((type *)g_memdup2(&(type){__VA_ARGS__}, sizeof(type)))

/* A copy with a terminating NUL that the length does not count. */
mc_span mc_copy(mc_arena *arena, mc_span octets);
/* A copy that is valid UTF-8: NULs and broken sequences become U+FFFD. */
const char *mc_copy_text(mc_arena *arena, mc_span octets);
const char *mc_copy_text_or_null(mc_arena *arena, mc_span octets); /* NULL if it is empty */
/* The same, cut short: a packet can give one huge name to very many items. */
const char *mc_copy_name(mc_arena *arena, mc_span name);
const char *mc_format(mc_arena *arena, const char *format, ...) G_GNUC_PRINTF(2, 3);
/* Declares `text`, in a function whose last named parameter is `format`. */
#define MC_FORMAT_ARGUMENTS(text, format) \
    va_list arguments; \
    va_start(arguments, format); \
    g_autofree char *text = g_strdup_vprintf(format, arguments); /* NOLINT(bugprone-macro-parentheses) */ \
    va_end(arguments)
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
    ((list).count++, (list).last = *((list).last ? &(list).last->next : &(list).first) = (node))
/* Appends a new struct with those initialisers, and returns it. */
#define MC_ADD(arena, list, type, ...) MC_APPEND(list, MC_MAKE(arena, type, __VA_ARGS__))
#define MC_EACH(type, node, list) for (type *node = (list).first; node; node = node->next)
/* The same for a GPtrArray and a GArray. The inner loop declares `node`, and a break in it ends both. */
#define MC_EACH_INDEX(type, node, array, element) \
    for (guint node##_at = 0, node##_open = 0; !node##_open && node##_at < (array)->len; node##_at++) \
        for (type *node = (node##_open = 1, element); node##_open; node##_open = 0)
#define MC_EACH_POINTER(type, node, array) MC_EACH_INDEX(type, node, array, (array)->pdata[node##_at])
#define MC_EACH_STRUCT(type, node, array) \
    MC_EACH_INDEX(type, node, array, &g_array_index(array, type, node##_at))
// NOLINTEND(bugprone-macro-parentheses)
