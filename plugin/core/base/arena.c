#include "base/arena.h"

#include "base/crypto.h"

#include <stdalign.h>

enum {
    BLOCK_SIZE = 32 << 10,
    MAX_NAME_SIZE = 100,
};

typedef struct block {
    struct block *previous;
    size_t size;
    alignas(uint64_t) char octets[];
} block;

struct mc_arena {
    block *blocks;
    char *free_at;
    size_t free_size;
    alignas(uint64_t) char first[BLOCK_SIZE];
};

/* Under AddressSanitizer each allocation is a block of its own, so that overruns are seen. */
#if defined(__SANITIZE_ADDRESS__) || defined(MC_SANITIZED)
#define SHARE_BLOCKS false
#else
#define SHARE_BLOCKS true
#endif

mc_arena *mc_arena_new(void)
{
    mc_arena *arena = g_new(mc_arena, 1);
    arena->blocks = NULL;
    arena->free_at = arena->first;
    arena->free_size = sizeof arena->first;
    return arena;
}

void mc_arena_free(mc_arena *arena)
{
    while (arena->blocks) {
        block *last = arena->blocks;
        arena->blocks = last->previous;
        g_free(last);
    }
    g_free(arena);
}

void mc_arena_free_secret(mc_arena *arena)
{
    for (block *each = arena->blocks; each; each = each->previous)
        mc_wipe(each->octets, each->size);
    mc_wipe(arena->first, sizeof arena->first);
    mc_arena_free(arena);
}

static char *add_block(mc_arena *arena, size_t size)
{
    block *added = g_malloc(sizeof(block) + size);
    added->previous = arena->blocks;
    added->size = size;
    arena->blocks = added;
    return added->octets;
}

void *mc_alloc(mc_arena *arena, size_t size)
{
    if (!SHARE_BLOCKS || size > BLOCK_SIZE / 4)
        return add_block(arena, size);
    size = (size + alignof(uint64_t) - 1) & ~(alignof(uint64_t) - 1);
    if (size > arena->free_size) {
        arena->free_at = add_block(arena, BLOCK_SIZE);
        arena->free_size = BLOCK_SIZE;
    }
    void *memory = arena->free_at;
    arena->free_at += size;
    arena->free_size -= size;
    return memory;
}

mc_span mc_copy(mc_arena *arena, mc_span octets)
{
    char *copy = mc_alloc(arena, octets.len + 1);
    if (octets.len)
        memcpy(copy, octets.at, octets.len);
    copy[octets.len] = '\0';
    return (mc_span){copy, octets.len};
}

const char *mc_copy_text(mc_arena *arena, mc_span octets)
{
    if (mc_is_text(octets))
        return mc_copy(arena, octets).at;
    g_autofree char *valid = g_utf8_make_valid(octets.at, (gssize)octets.len);
    return mc_copy(arena, mc_str(valid)).at;
}

const char *mc_copy_text_or_null(mc_arena *arena, mc_span octets)
{
    return octets.len ? mc_copy_text(arena, octets) : NULL;
}

const char *mc_copy_name(mc_arena *arena, mc_span name)
{
    return mc_copy_text(arena, mc_head(name, MAX_NAME_SIZE));
}

const char *mc_format(mc_arena *arena, const char *format, ...)
{
    MC_FORMAT_ARGUMENTS(text, format);
    return mc_copy(arena, mc_str(text)).at;
}

const char *mc_join(mc_arena *arena, ...)
{
    va_list pieces;
    size_t size = 1;
    va_start(pieces, arena);
    for (const char *piece; (piece = va_arg(pieces, const char *));)
        size += strlen(piece);
    va_end(pieces);
    char *const text = mc_alloc(arena, size);
    char *end = text;
    *end = '\0';
    va_start(pieces, arena);
    for (const char *piece; (piece = va_arg(pieces, const char *));)
        end = g_stpcpy(end, piece);
    va_end(pieces);
    return text;
}

mc_span mc_take(mc_arena *arena, GString *string)
{
    const mc_span copy = mc_copy(arena, (mc_span){string->str, string->len});
    g_string_free(string, TRUE);
    return copy;
}
