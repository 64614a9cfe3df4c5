/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Modbus RTU has no start byte: the function code gives a few possible lengths, and the CRC picks one. */
#include "framing/modbus.h"

#include <string.h>

#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    EXCEPTION_LENGTH = 5,
    SHORTEST_WITH_DATA = 6,
    FIXED_LENGTH = 8,     /* unit, function, two words, CRC */
    COUNTED_OVERHEAD = 5, /* unit, function, byte count, CRC */
    WRITE_OVERHEAD = 9,   /* unit, function, two words, byte count, CRC */
    WIDE_WRITE_OVERHEAD = 10,
    MAX_REGISTERS = 127,
    MAX_COILS = 2000,
    MAX_EXCEPTION_CODE = 11,
    MAX_SHAPES = 4,
    /* Bounds for a maker's own function. They keep text, and nearly all noise, from starting a guess. */
    LAST_OWN_UNIT = 16,
    MAX_OWN_ARGUMENT_BYTES = 4,
    MAX_OWN_DATA_BYTES = 1024,
};

bool bms_modbus_is_standard(uint8_t function)
{
    const uint32_t standard = 0x7EU /* 01 to 06 */ | 1U << BMS_MODBUS_DIAGNOSTICS | 1U << BMS_MODBUS_WRITE_COILS |
                              1U << BMS_MODBUS_WRITE_REGISTERS | 1U << BMS_MODBUS_REPORT_ID |
                              1U << BMS_MODBUS_MASK_WRITE | 1U << BMS_MODBUS_READ_WRITE;
    return function < 32 && standard >> function & 1;
}

typedef struct {
    uint8_t functions_by_unit[256]; /* a bit for each function seen, by function_bit() */
    uint8_t request[6];             /* the start of the unanswered request, or zeros */
    bool has_read : 1;
    bool has_counted_write : 1; /* the host sends the byte count, which it need not */
    uint8_t read_page;          /* the high byte of the register that was last read */
    uint8_t own_function;       /* the latest function that is a maker's own */
    uint16_t request_length;
} notes_t;

_Static_assert(sizeof(notes_t) <= sizeof((bms_framer_memory_t){0}.notes), "the notes must fit the framer's memory");

/* One way to read the bytes so far. */
typedef struct {
    uint16_t length;
    bool is_reply;
} shape_t;

typedef struct {
    shape_t shapes[MAX_SHAPES];
    uint16_t count;
    uint16_t undecided_until;  /* more shapes may follow from the bytes up to this length */
    uint16_t expected_length;  /* of the answer to the waiting request, if the bytes begin like it */
    uint16_t request_length;   /* if the bytes can hardly be anything but a request, whatever their CRC */
    uint16_t preferred_length; /* wins over a shape that is one byte shorter */
    bool familiar;             /* this unit has used this function before */
    bool known_unit;           /* or any other */
    bool on_read_page;
    bool host_counts;
    bool self_evident;
} shapes_t;

static uint8_t function_bit(uint8_t function)
{
    function &= (uint8_t)~BMS_MODBUS_EXCEPTION;
    if (function == BMS_MODBUS_WRITE_REGISTERS) {
        return 0x01;
    }
    return (uint8_t)(function <= BMS_MODBUS_WRITE_REGISTER ? 1U << function : 0x80);
}

static void offer(shapes_t *found, size_t length, bool is_reply)
{
    found->shapes[found->count++] = (shape_t){(uint16_t)length, is_reply};
}

static void offer_expected(shapes_t *found, size_t length)
{
    offer(found, length, true);
    found->expected_length = (uint16_t)length;
}

static void find_read_shapes(const uint8_t *bytes, size_t length, const uint8_t *request, shapes_t *found)
{
    bool reads_bits = bytes[1] <= BMS_MODBUS_READ_DISCRETE_INPUTS;
    size_t byte_count = bytes[2];
    size_t asked = request ? bms_be16(request + 4) : 0;
    size_t due = reads_bits ? (asked + 7) / 8 : 2 * asked;

    if (request && byte_count != 0 && byte_count == due) {
        offer_expected(found, COUNTED_OVERHEAD + byte_count);
    } else if (byte_count != 0 && (reads_bits || byte_count % 2 == 0 || request ||
                                   byte_count == bms_modbus_liberties(bms_modbus_asked_unit(bytes[0]))->odd_count)) {
        offer(found, COUNTED_OVERHEAD + byte_count, true);
    }
    if (length < 6) {
        found->undecided_until = 6;
        return;
    }
    size_t quantity = bms_be16(bytes + 4);
    bool sane = quantity >= 1 && quantity <= (reads_bits ? MAX_COILS : MAX_REGISTERS);
    /* Some makers' replies have a two-byte count, of bytes or of words. For one word they look like a request. */
    bool wide_count = request && !reads_bits && asked >= 1 && asked <= MAX_REGISTERS && byte_count == 0 &&
                      (bytes[3] == asked || bytes[3] == due) && memcmp(bytes, request, 6) != 0;
    if (wide_count && asked > 1) {
        offer_expected(found, COUNTED_OVERHEAD + 1 + due);
    } else if (wide_count) {
        offer(found, COUNTED_OVERHEAD + 1 + due, true);
    }
    if (sane || found->familiar || found->known_unit) {
        offer(found, FIXED_LENGTH, false);
    }
    if (sane && found->familiar && found->on_read_page && !found->expected_length && !wide_count) {
        found->request_length = FIXED_LENGTH;
    }
}

static void find_write_shapes(const uint8_t *bytes, size_t length, const uint8_t *request, shapes_t *found)
{
    if (length < 7) {
        found->undecided_until = 7;
        return;
    }
    bool writes_bits = bytes[1] == BMS_MODBUS_WRITE_COILS;
    size_t quantity = bms_be16(bytes + 4);
    bool sane = quantity >= 1 && quantity <= (writes_bits ? MAX_COILS : MAX_REGISTERS);
    bool counted = sane && bytes[6] == (writes_bits ? (quantity + 7) / 8 : 2 * quantity);

    bool may_omit_count = bms_modbus_liberties(bytes[0])->omits_write_count;
    bool repeats_request = request && memcmp(bytes, request, 6) == 0;
    /* For a few registers, the byte count and a first byte of 0 happen to be the CRC of the acknowledgement. */
    bool has_begun_data = counted && !repeats_request && length >= FIXED_LENGTH && bytes[7] == 0;

    /* A repeated request begins like its acknowledgement, up to the byte count. */
    if (repeats_request && !counted && !may_omit_count) {
        offer_expected(found, FIXED_LENGTH);
    } else if ((sane || request) && !has_begun_data) {
        offer(found, FIXED_LENGTH, true);
    }
    if (counted || found->familiar) {
        offer(found, WRITE_OVERHEAD + bytes[6], false);
        found->self_evident = counted;
    }
    if (sane && may_omit_count) {
        offer(found, FIXED_LENGTH + 2 * quantity, false);
        found->preferred_length = counted && found->host_counts ? WRITE_OVERHEAD + bytes[6] : 0;
    } else if (counted && found->familiar) {
        found->request_length = WRITE_OVERHEAD + bytes[6];
    }
}

/* For the functions whose reply is a copy of the request. */
static void find_echo_shape(const uint8_t *bytes, size_t length, const uint8_t *request, size_t total, shapes_t *found)
{
    if (length < 6) {
        found->undecided_until = 6;
    } else if (request && memcmp(bytes + 1, request + 1, 5) == 0 && !bms_modbus_liberties(bytes[0])->reply_distance) {
        offer_expected(found, total);
    } else {
        offer(found, total, request && bytes[0] != request[0]);
    }
}

static bool has_short_count(const uint8_t *bytes)
{
    return bytes[2] >= 1 && bytes[2] <= MAX_OWN_ARGUMENT_BYTES;
}

static void find_known_own_shape(const uint8_t *bytes, const bms_modbus_own_function_t *known, const uint8_t *request,
                                 shapes_t *found)
{
    size_t count = bms_be16(bytes + 6);
    bool is_reply = (count > 0) == known->reply_has_data;
    if (count > MAX_OWN_DATA_BYTES) {
        return;
    }
    if (is_reply && request && memcmp(bytes, request, 6) == 0) {
        offer_expected(found, WIDE_WRITE_OVERHEAD + count);
    } else {
        offer(found, WIDE_WRITE_OVERHEAD + count, is_reply);
    }
}

/*
 * A maker's own function is tried in the standard's shapes. A CRC alone holds too often in noise, so the first frame
 * must be short, or agree with itself. A reply differs in length from its request, unless it is a copy.
 */
static void find_own_shapes(const uint8_t *bytes, size_t length, const uint8_t *request, size_t request_length,
                            shapes_t *found)
{
    const bms_modbus_own_function_t *known = bms_modbus_own_function(bytes[1]);
    size_t counted = COUNTED_OVERHEAD + (size_t)bytes[2];
    bool may_be_counted = !known && (found->familiar || has_short_count(bytes));
    if (may_be_counted && (counted != FIXED_LENGTH || !request)) {
        offer(found, counted, request && counted != request_length);
    }
    if (length < FIXED_LENGTH) {
        found->undecided_until = FIXED_LENGTH;
        return;
    }
    if (known) {
        find_known_own_shape(bytes, known, request, found);
        return;
    }
    size_t quantity = bms_be16(bytes + 4);
    size_t wide_count = bms_be16(bytes + 6);
    bool repeats_range = request && memcmp(bytes, request, 6) == 0;
    if (found->familiar || quantity <= MAX_REGISTERS) {
        offer(found, FIXED_LENGTH, repeats_range ? request_length != FIXED_LENGTH : request && counted == FIXED_LENGTH);
    }
    if (found->familiar || (quantity >= 1 && (bytes[6] == quantity || bytes[6] == 2 * quantity))) {
        offer(found, WRITE_OVERHEAD + bytes[6], repeats_range && request_length != WRITE_OVERHEAD + (size_t)bytes[6]);
    }
    if (wide_count <= (found->familiar ? MAX_OWN_DATA_BYTES : MAX_OWN_ARGUMENT_BYTES)) {
        offer(found, WIDE_WRITE_OVERHEAD + wide_count,
              repeats_range && request_length != WIDE_WRITE_OVERHEAD + wide_count);
    }
}

/* `request` is the waiting request if these bytes could answer it. */
static void find_shapes(const uint8_t *bytes, size_t length, const uint8_t *request, shapes_t *found)
{
    switch (bytes[1]) {
    case BMS_MODBUS_READ_COILS:
    case BMS_MODBUS_READ_DISCRETE_INPUTS:
    case BMS_MODBUS_READ_HOLDING:
    case BMS_MODBUS_READ_INPUT:
        find_read_shapes(bytes, length, request, found);
        break;
    case BMS_MODBUS_WRITE_COILS:
    case BMS_MODBUS_WRITE_REGISTERS:
        find_write_shapes(bytes, length, request, found);
        break;
    case BMS_MODBUS_WRITE_COIL:
    case BMS_MODBUS_WRITE_REGISTER:
    case BMS_MODBUS_DIAGNOSTICS:
        find_echo_shape(bytes, length, request, FIXED_LENGTH, found);
        break;
    case BMS_MODBUS_MASK_WRITE:
        find_echo_shape(bytes, length, request, FIXED_LENGTH + 2, found);
        break;
    case BMS_MODBUS_REPORT_ID:
        offer(found, 4, false);
        if (request) {
            offer(found, COUNTED_OVERHEAD + bytes[2], true);
        }
        break;
    case BMS_MODBUS_READ_WRITE:
        if (request) {
            offer(found, COUNTED_OVERHEAD + bytes[2], true);
        }
        if (length < 11) {
            found->undecided_until = 11;
        } else if (bytes[10] == 2 * bms_be16(bytes + 8)) {
            offer(found, WRITE_OVERHEAD + 4U + bytes[10], false);
        }
        break;
    default:
        offer(found, EXCEPTION_LENGTH, true);
    }
}

static bool crc_holds(const uint8_t *bytes, size_t length)
{
    return bms_crc16_modbus(bytes, length) == 0;
}

static bms_match_t frame_of(shape_t shape, bms_match_kind_t kind, bool convincing)
{
    return (bms_match_t){
        .kind = (uint8_t)kind, .length = shape.length, .convincing = convincing, .is_reply = shape.is_reply};
}

/* Seven bytes of a request to register 0x02xx look like a damaged one-word reply, but for their half CRC. */
static bool may_be_request(const uint8_t *bytes, size_t length)
{
    return length == FIXED_LENGTH - 1 && (uint8_t)bms_crc16_modbus(bytes, 6) == bytes[6];
}

static bms_match_t match_shapes(const uint8_t *bytes, size_t length, const notes_t *notes, bool answers, bool familiar)
{
    shapes_t found = {
        .familiar = familiar,
        .known_unit = notes->functions_by_unit[bytes[0]] != 0,
        .on_read_page = notes->has_read && bytes[2] == notes->read_page,
        .host_counts = notes->has_counted_write,
    };
    if (bytes[1] < BMS_MODBUS_EXCEPTION && !bms_modbus_is_standard(bytes[1])) {
        find_own_shapes(bytes, length, answers ? notes->request : NULL, notes->request_length, &found);
    } else {
        find_shapes(bytes, length, answers ? notes->request : NULL, &found);
    }
    bool convincing = found.familiar || found.self_evident;

    size_t next = found.undecided_until ? found.undecided_until : SIZE_MAX;
    for (size_t i = 0; i < found.count; i++) {
        shape_t shape = found.shapes[i];
        if (shape.length > length) {
            next = shape.length < next ? shape.length : next;
            continue;
        }
        /* A good frame stays good with a 00 added, so one that is a byte short of a likelier has to wait for it. */
        bool waits = shape.length + 1U == found.preferred_length ||
                     (shape.length + 1U == found.expected_length && memcmp(bytes, notes->request, 6) != 0);
        if (waits && length == shape.length) {
            continue;
        }
        if ((length == shape.length || (waits && length == shape.length + 1U)) && crc_holds(bytes, shape.length)) {
            return frame_of(shape, BMS_MATCH_GOOD, convincing);
        }
    }
    if (length == found.expected_length && !may_be_request(bytes, length)) {
        return frame_of((shape_t){(uint16_t)length, true}, BMS_MATCH_DAMAGED, true);
    }
    if (length == found.request_length) {
        return frame_of((shape_t){(uint16_t)length, false}, BMS_MATCH_DAMAGED, true);
    }
    return next == SIZE_MAX ? bms_no_match() : bms_partial_match(next, convincing);
}

static bool is_familiar(const uint8_t *bytes, const notes_t *notes)
{
    return notes->functions_by_unit[bytes[0]] & function_bit(bytes[1]);
}

static bool answers_request(const uint8_t *bytes, const notes_t *notes)
{
    return notes->request[1] == (bytes[1] & ~BMS_MODBUS_EXCEPTION) &&
           bms_modbus_unit_answers(bytes[0], notes->request[0]);
}

static bms_match_t match_own_function(const uint8_t *bytes, size_t length, const notes_t *notes)
{
    uint8_t function = bytes[1] & ~BMS_MODBUS_EXCEPTION;
    bool is_known = bms_modbus_own_function(function);
    if (bytes[0] > LAST_OWN_UNIT || (bytes[0] == 0 && !is_known)) {
        return bms_no_match();
    }
    bool answers = answers_request(bytes, notes);
    bool familiar = answers || (function == notes->own_function && is_familiar(bytes, notes));
    if (length < SHORTEST_WITH_DATA && function == bytes[1] && !familiar) {
        return bms_partial_match(SHORTEST_WITH_DATA, false);
    }
    if (length < 3) {
        return bms_partial_match(3, false);
    }
    bool is_likely = function == bytes[1] ? familiar || is_known || bytes[4] == 0 || has_short_count(bytes) : answers;
    return is_likely ? match_shapes(bytes, length, notes, answers, familiar) : bms_no_match();
}

/* Noise and the data of other frames start many guesses. This ends most of them before any shape is worked out. */
static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    const notes_t *notes = (const notes_t *)memory->notes;
    if (!bms_modbus_is_standard(bytes[1] & ~BMS_MODBUS_EXCEPTION)) {
        return match_own_function(bytes, length, notes);
    }
    bool is_exception = bytes[1] & BMS_MODBUS_EXCEPTION;
    if (length < 3) {
        bool is_new = !notes->functions_by_unit[bytes[0]] && bytes[1] != notes->request[1];
        return bms_partial_match(is_new && !is_exception && bytes[1] != BMS_MODBUS_REPORT_ID ? SHORTEST_WITH_DATA : 3,
                                 false);
    }
    bool answers = answers_request(bytes, notes);
    if (is_exception && !answers && (bytes[2] < 1 || bytes[2] > MAX_EXCEPTION_CODE)) {
        return bms_no_match();
    }
    return match_shapes(bytes, length, notes, answers, answers || is_familiar(bytes, notes));
}

static void learn(const uint8_t *bytes, bms_match_t frame, bms_framer_memory_t *memory)
{
    notes_t *notes = (notes_t *)memory->notes;
    notes->functions_by_unit[bytes[0]] |= function_bit(bytes[1]);
    memset(notes->request, 0, sizeof notes->request);
    if (!frame.is_reply) {
        notes->request_length = (uint16_t)frame.length;
        memcpy(notes->request, bytes, frame.length < sizeof notes->request ? frame.length : sizeof notes->request);
    }
    if (frame.is_reply || frame.kind != BMS_MATCH_GOOD) {
        return;
    }
    if (!bms_modbus_is_standard(bytes[1])) {
        notes->own_function = bytes[1];
    } else if (bytes[1] <= BMS_MODBUS_READ_INPUT) {
        notes->has_read = true;
        notes->read_page = bytes[2];
    } else if (bytes[1] == BMS_MODBUS_WRITE_REGISTERS) {
        notes->has_counted_write = frame.length % 2 != 0;
    }
}

const bms_framer_t bms_framer_modbus = {
    .name = "Modbus RTU",
    /* Each start byte slows the scan of all other traffic, so makers get only the codes that are theirs or known. */
    .start_bytes = "\x01\x02\x03\x04\x05\x06\x08\x0F\x10\x11\x16\x17"
                   "\x81\x82\x83\x84\x85\x86\x88\x8F\x90\x91\x96\x97"
                   "\x41\x42\x43\x44\x45\x46\x47\x48\x64\x65\x66\x67\x68\x69\x6A\x6B\x6C\x6D\x6E\x78\x79"
                   "\xC1\xC2\xC3\xC4\xC5\xC6\xC7\xC8\xE4\xE5\xE6\xE7\xE8\xE9\xEA\xEB\xEC\xED\xEE\xF8\xF9",
    .start_offset = 1,
    .match = match,
    .learn = learn,
};
