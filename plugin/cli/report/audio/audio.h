/* --audio: a sound file for each burst of voice. */
#pragma once

#include "read/recording.h"

typedef struct audio_folder audio_folder;

/* Makes the folder if need be. Complains if it cannot be written to. */
bool audio_make_folder(const char *path);
/* For one recording. `capture` names it if the run has several, and is else NULL. `call` is 0 for all. NULL,
 * with a complaint, if there is no room. */
audio_folder *audio_open(const char *path, const char *capture, uint32_t call);
/* Takes the packets, and at the end writes the files and says what it has left out. With NULL it has no
 * context. */
recording_sink audio_sink(audio_folder *folder);
/* False if a file could not be written. */
bool audio_close(audio_folder *folder);
