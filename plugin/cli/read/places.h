/* Wireshark and the core count the frames of a recording in one run from 1, the lines of its text files
 * among them. This gives each number its file and its own number back, on any thread. */
#pragma once

#include "base/arena.h"

typedef struct {
    uint32_t file;   /* counted from 0 within the recording */
    uint32_t number; /* of the frame or line in that file; 0 for no place */
    uint32_t is_line;
} place;

static inline const char *place_unit(place where)
{
    return where.is_line ? "line" : "frame";
}

typedef struct places places;

/* `files` are the recording's input_files. */
places *places_new(const GPtrArray *files);
void places_free(places *all);
/* Starts again from 1. */
void places_clear(places *all);
/* Numbers `count` frames or lines from `first` on, and returns the first number. */
uint32_t places_add(places *all, place first, uint32_t count);
place places_find(places *all, uint32_t frame);
/* An mc_place_namer: "frame 3", "line 12", or "frame 3 of trace.pcap1". */
const char *places_name(mc_arena *arena, uint32_t frame, void *all);
