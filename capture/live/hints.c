/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/hints.h"

#include <glib.h>

#define PATIENCE_US (5 * G_TIME_SPAN_SECOND)
/* A line that has worked may only be between polls. */
#define PATIENCE_AFTER_FRAMES_US (15 * G_TIME_SPAN_SECOND)
/* An RS485 transmitter can leave a few stray bytes when it switches off. They do not count as noise. */
#define LEAST_NOISE_BYTES 8

void bms_hints_hear_bytes(bms_hints_t *hints, size_t count, int64_t now_us)
{
    if (hints->noise_bytes < LEAST_NOISE_BYTES) {
        hints->first_noise_us = now_us;
    }
    hints->noise_bytes += count;
    hints->last_byte_us = now_us;
}

void bms_hints_hear_frame(bms_hints_t *hints)
{
    hints->noise_bytes = 0;
    hints->heard_frame = true;
}

static bool has_lasted(const bms_hints_t *hints, int64_t since_us, int64_t now_us)
{
    return now_us - since_us >= (hints->heard_frame ? PATIENCE_AFTER_FRAMES_US : PATIENCE_US);
}

const char *bms_silence_hint(bms_hints_t *hints, const bms_source_spec_t *spec, int64_t now_us)
{
    if (hints->told_of_silence || hints->noise_bytes >= LEAST_NOISE_BYTES ||
        !has_lasted(hints, hints->last_byte_us, now_us)) {
        return NULL;
    }
    hints->told_of_silence = true;
    if (spec->line.sender == BMS_SENDER_HOST) {
        return "is silent: check the wiring (the host's TX to the adapter's RX, and ground), and that the host is "
               "polling";
    }
    return "is silent: check the wiring and the socket's pinout; a BMS speaks only when asked, so the inverter or "
           "another host must be polling it (bmspoll asks a lone battery)";
}

const char *bms_noise_hint(bms_hints_t *hints, const bms_source_spec_t *spec, int64_t now_us)
{
    if (hints->told_of_noise || hints->noise_bytes < LEAST_NOISE_BYTES ||
        !has_lasted(hints, hints->first_noise_us, now_us)) {
        return NULL;
    }
    hints->told_of_noise = true;
    if (spec->finds_baud) {
        return "gives only noise, whatever the baud rate: swap A and B in the wiring, and check ground and --line";
    }
    if (spec->kind == BMS_SOURCE_PORT) {
        return "gives only noise: the baud rate may be wrong (try -b auto), or A and B swapped in the wiring";
    }
    return "gives only noise: check the baud rate at the far end, that it passes raw bytes, and A and B in the wiring";
}
