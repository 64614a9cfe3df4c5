/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A framer knows where the frames of one wire format start and end, and whether their checksums hold. */
#ifndef BMS_FRAMING_FRAMER_H
#define BMS_FRAMING_FRAMER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The longest frame of any format: YD/T 1363 with 4095 characters of INFO. */
#define BMS_MAX_FRAME_LENGTH 4113

typedef enum {
    BMS_MATCH_NONE,
    BMS_MATCH_PARTIAL,
    BMS_MATCH_GOOD,
    BMS_MATCH_DAMAGED, /* whole and recognisable, but the checksum fails */
} bms_match_kind_t;

typedef struct {
    /* Of the frame; for a partial one, the length at which to ask again. */
    uint32_t length;
    uint8_t kind; /* bms_match_kind_t */
    /* These bytes are too unlikely to turn up by chance in noise, or in the data of another frame. */
    bool convincing;
    /* For formats in which only the framer's memory tells a reply from a request. */
    bool is_reply;
} bms_match_t;

/* What a framer has learnt about one bus. */
typedef struct {
    bool seen; /* a good frame of this format has passed */
    _Alignas(8) uint8_t notes[272];
} bms_framer_memory_t;

typedef struct {
    const char *name;
    /* A frame has one of these at `start_offset`, which is 0 or 1. If 1, two bytes are judged without the memory. */
    const char *start_bytes;
    uint8_t start_offset;
    /* Optional, with a `start_offset` of 0: bytes that end a frame whatever its length field says. */
    const char *delimiters;
    /* Judges the `length` bytes that have arrived so far; the start byte is among them. */
    bms_match_t (*match)(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory);
    /* Optional: takes note of a frame that the scanner has accepted. */
    void (*learn)(const uint8_t *bytes, bms_match_t match, bms_framer_memory_t *memory);
} bms_framer_t;

/* A framer is declared by its place in this list. */
#define BMS_EACH_FRAMER(X) X(ydt1363) X(daly) X(emu1101) X(jbd) X(jk_uart) X(jk_link) X(modbus) X(voltronic)

#define BMS_DECLARE_FRAMER(name) extern const bms_framer_t bms_framer_##name;
BMS_EACH_FRAMER(BMS_DECLARE_FRAMER)

#define BMS_NUMBER_FRAMER(name) BMS_INDEX_OF_FRAMER_##name,
enum {
    BMS_EACH_FRAMER(BMS_NUMBER_FRAMER) BMS_FRAMER_COUNT
};

static inline bms_match_t bms_no_match(void)
{
    return (bms_match_t){.kind = BMS_MATCH_NONE};
}

static inline bms_match_t bms_partial_match(size_t needed, bool convincing)
{
    return (bms_match_t){.kind = BMS_MATCH_PARTIAL, .length = (uint32_t)needed, .convincing = convincing};
}

/* A frame whose checksum fails is still one if it is `recognisable` without it. */
static inline bms_match_t bms_whole_match(size_t length, bool checksum_holds, bool recognisable)
{
    if (!checksum_holds && !recognisable) {
        return bms_no_match();
    }
    return (bms_match_t){
        .kind = checksum_holds ? BMS_MATCH_GOOD : BMS_MATCH_DAMAGED, .length = (uint32_t)length, .convincing = true};
}

#endif
