/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Modbus RTU has no start byte: the function code gives a few possible lengths, and the CRC picks one. */
#include "framing/modbus.h"

#include <string.h>

#include "framing/bytes.h"
#include "framing/framer.h"

enum {
    EXCEPTION_LENGTH = 5,
    FIXED_LENGTH = 8,     /* unit, function, two words, CRC */
    COUNTED_OVERHEAD = 5, /* unit, function, byte count, CRC */
    WRITE_OVERHEAD = 9,   /* unit, function, two words, byte count, CRC */
    MAX_REGISTERS = 127,
    MAX_COILS = 2000,
    MAX_EXCEPTION_CODE = 11,
    DALY_EVENT_BYTES = 0x85, /* an odd count, whatever was asked for */
    MAX_SHAPES = 3,
};

typedef struct {
    uint8_t functions_by_unit[256]; /* a bit for each function seen, by function_bit() */
    uint8_t request[6];             /* the start of the unanswered request, or zeros */
    bool has_read : 1;
    bool has_counted_write : 1; /* the host sends the byte count that Daly's app leaves out */
    uint8_t read_page;          /* the high byte of the register that was last read */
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
    bool is_daly_event = byte_count == DALY_EVENT_BYTES && bms_modbus_is_daly_reply_unit(bytes[0]);

    if (request && byte_count != 0 && byte_count == due) {
        offer_expected(found, COUNTED_OVERHEAD + byte_count);
    } else if (byte_count != 0 && (reads_bits || byte_count % 2 == 0 || request || is_daly_event)) {
        offer(found, COUNTED_OVERHEAD + byte_count, true);
    }
    if (length < 6) {
        found->undecided_until = 6;
        return;
    }
    size_t quantity = bms_be16(bytes + 4);
    bool sane = quantity >= 1 && quantity <= (reads_bits ? MAX_COILS : MAX_REGISTERS);
    /* Voltronic's replies have a two-byte count, of bytes or of words. For one word they look like a request. */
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

    bool is_to_daly = bytes[0] == BMS_MODBUS_DALY_DONGLE_UNIT || bms_modbus_is_daly_request_unit(bytes[0]);
    bool repeats_request = request && memcmp(bytes, request, 6) == 0;
    /* For a few registers, the byte count and a first byte of 0 happen to be the CRC of the acknowledgement. */
    bool has_begun_data = counted && !repeats_request && length >= FIXED_LENGTH && bytes[7] == 0;

    /* A repeated request begins like its acknowledgement, up to the byte count. */
    if (repeats_request && !counted && !is_to_daly) {
        offer_expected(found, FIXED_LENGTH);
    } else if ((sane || request) && !has_begun_data) {
        offer(found, FIXED_LENGTH, true);
    }
    if (counted || found->familiar) {
        offer(found, WRITE_OVERHEAD + bytes[6], false);
        found->self_evident = counted;
    }
    if (sane && is_to_daly) {
        offer(found, FIXED_LENGTH + 2 * quantity, false); /* Daly leaves the byte count out */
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
    } else if (request && memcmp(bytes + 1, request + 1, 5) == 0 && !bms_modbus_is_daly_request_unit(bytes[0])) {
        offer_expected(found, total);
    } else {
        offer(found, total, request && bytes[0] != request[0]);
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
    case BMS_MODBUS_CHISAGE_POLL:
        offer(found, FIXED_LENGTH + 2, false);
        break;
    default:
        if (bytes[2] >= 1 && bytes[2] <= MAX_EXCEPTION_CODE) {
            offer(found, EXCEPTION_LENGTH, true);
        }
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

static bms_match_t match(const uint8_t *bytes, size_t length, const bms_framer_memory_t *memory)
{
    if (length < 3) {
        /* The Chisage function is the digit 'E', which would otherwise start a guess in every text frame. */
        return bytes[1] == BMS_MODBUS_CHISAGE_POLL && bytes[0] > 0x10 ? bms_no_match() : bms_partial_match(3, false);
    }
    const notes_t *notes = (const notes_t *)memory->notes;
    bool answers =
        notes->request[1] == (bytes[1] & ~BMS_MODBUS_EXCEPTION) && bms_modbus_unit_answers(bytes[0], notes->request[0]);
    shapes_t found = {
        .familiar = answers || (notes->functions_by_unit[bytes[0]] & function_bit(bytes[1])),
        .known_unit = notes->functions_by_unit[bytes[0]] != 0,
        .on_read_page = notes->has_read && bytes[2] == notes->read_page,
        .host_counts = notes->has_counted_write,
    };
    find_shapes(bytes, length, answers ? notes->request : NULL, &found);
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

static void learn(const uint8_t *bytes, bms_match_t frame, bms_framer_memory_t *memory)
{
    notes_t *notes = (notes_t *)memory->notes;
    notes->functions_by_unit[bytes[0]] |= function_bit(bytes[1]);
    memset(notes->request, 0, sizeof notes->request);
    if (!frame.is_reply) {
        memcpy(notes->request, bytes, frame.length < sizeof notes->request ? frame.length : sizeof notes->request);
    }
    if (frame.is_reply || frame.kind != BMS_MATCH_GOOD) {
        return;
    }
    if (bytes[1] <= BMS_MODBUS_READ_INPUT) {
        notes->has_read = true;
        notes->read_page = bytes[2];
    } else if (bytes[1] == BMS_MODBUS_WRITE_REGISTERS) {
        notes->has_counted_write = frame.length % 2 != 0;
    }
}

const bms_framer_t bms_framer_modbus = {
    .name = "Modbus RTU",
    .start_bytes = "\x01\x02\x03\x04\x05\x06\x08\x0F\x10\x11\x16\x17\x45"
                   "\x81\x82\x83\x84\x85\x86\x88\x8F\x90\x91\x96\x97",
    .start_offset = 1,
    .match = match,
    .learn = learn,
};
