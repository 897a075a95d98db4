/* The ways in which people write the octets of a key. */
#pragma once

#include "keys/store.h"

/* Hex, with or without 0x, colons between octets, or a spreadsheet's leading apostrophe. `*len` is the room
 * in `out`, and then the length used. */
bool mc_pasted_hex_into(mc_span text, uint8_t *out, size_t *len);
/* The length in octets of one group of a key in hex, such as "0001" or "0x00,"; 0 if it is not one. */
size_t mc_hex_group_size(mc_span word);
/* Reads 16 or 32 octets of hex or base64 into `key`. Returns the cause if it cannot. */
const char *mc_key_text_read(mc_span text, mc_key *key);
bool mc_is_key_text(mc_span text);
/* Whether it is a number as a spreadsheet shows one: digits, with grouping marks or an exponent. */
bool mc_is_spreadsheet_number(mc_span text);
