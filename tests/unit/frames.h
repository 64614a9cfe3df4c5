/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds frames of every format for the unit tests. Each function appends to `stream`. */
#ifndef BMS_TESTS_UNIT_FRAMES_H
#define BMS_TESTS_UNIT_FRAMES_H

#include <glib.h>

/* Pairs of hexadecimal digits; spaces are skipped. */
void append_hex(GByteArray *stream, const char *hex);
void append_text(GByteArray *stream, const char *text);
void append_noise(GByteArray *stream, GRand *random, unsigned length);

/* `hex` and its CRC. */
void append_modbus(GByteArray *stream, const char *hex);
void append_jk_record(GByteArray *stream, GRand *random);

/* A good frame of any format, with random data. */
void append_random_frame(GByteArray *stream, GRand *random);

/* Good frames, damaged frames, torn frames and noise. */
void append_rough_traffic(GByteArray *stream, GRand *random, unsigned count);

#endif
