/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A read belongs here only if it is harmless to every battery, since the search sends it to batteries of other makes.
 * docs/bmspoll.md lists the reads that fail this test, such as PACE's A1, which overwrites a Seplos board's settings.
 */
#include "capture/bmspoll/reads.h"

#include <glib.h>
#include <string.h>

#include "framing/bytes.h"
#include "framing/modbus.h"
#include "framing/ydt1363.h"

#define FIND BMS_READ_FIND
#define CYCLE BMS_READ_CYCLE
#define ONCE BMS_READ_ONCE
#define FALLBACK BMS_READ_FALLBACK
#define MANY BMS_READ_MANY_FRAMES

/* clang-format off */
#define COMMAND(flags, code) {flags, code, 0, 0}
#define PACK_COMMAND(flags, code) {(flags) | BMS_READ_ADDRESS_INFO, code, 0, 0}
#define HOLDING(flags, start, count) {flags, BMS_MODBUS_READ_HOLDING, start, count}
#define INPUT(flags, start, count) {flags, BMS_MODBUS_READ_INPUT, start, count}
#define COILS(flags, start, count) {flags, BMS_MODBUS_READ_COILS, start, count}

/* This also rules out the address FF, at which several packs answer at once. */
#define YDT(ver, cid1) .framer = &bms_framer_ydt1363, .version = (ver), .device_type = (cid1), .any_address_up_to = 0x7F
#define MODBUS .framer = &bms_framer_modbus, .any_address_up_to = 0x10

const bms_poll_protocol_t bms_poll_protocols[BMS_POLL_PROTOCOL_COUNT] = {
    [BMS_POLL_PYLON] = {
        "pylon", YDT(0x20, 0x46), .addresses = {{0x02, 0x72, 0x10}}, .answer_ms = 500, .pause_ms = 200,
        /* A port for inverters may serve only 60 to 63. With INFO, 63 is not known to be harmless. */
        .reads = {PACK_COMMAND(FIND | CYCLE, 0x42), PACK_COMMAND(CYCLE, 0x44), PACK_COMMAND(CYCLE, 0x92),
                  COMMAND(FIND | CYCLE, 0x61), COMMAND(CYCLE, 0x62), COMMAND(CYCLE, 0x63),
                  COMMAND(ONCE, 0x51), PACK_COMMAND(ONCE, 0x93), COMMAND(ONCE, 0x60)},
    },
    [BMS_POLL_SEPLOS] = {
        "seplos", YDT(0x20, 0x46), .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 500, .pause_ms = 200,
        .reads = {PACK_COMMAND(FIND | CYCLE, 0x42), PACK_COMMAND(CYCLE, 0x44), COMMAND(ONCE, 0x51)},
    },
    [BMS_POLL_PACE] = {
        "pace", YDT(0x25, 0x46), .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 500, .pause_ms = 50,
        .reads = {PACK_COMMAND(FIND | CYCLE, 0x42), PACK_COMMAND(CYCLE, 0x44), COMMAND(ONCE, 0xC1), COMMAND(ONCE, 0xC2)},
    },
    [BMS_POLL_TOPBAND] = {
        "topband", YDT(0x21, 0x46), .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 600, .pause_ms = 200,
        .reads = {PACK_COMMAND(FIND | CYCLE, 0x42), PACK_COMMAND(CYCLE, 0x44), COMMAND(ONCE, 0x51)},
    },
    [BMS_POLL_DAREN] = {
        "daren", YDT(0x22, 0x4A), .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 500, .pause_ms = 200,
        .reads = {PACK_COMMAND(FIND | CYCLE, 0x42), COMMAND(ONCE, 0x51)},
    },
    [BMS_POLL_LIFEPOWER] = {
        /* These boards lock up when they are asked too fast. */
        "lifepower", YDT(0x20, 0x4A), .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 2000, .pause_ms = 200,
        .reads = {COMMAND(FIND | CYCLE, 0x42), COMMAND(CYCLE, 0x44), COMMAND(ONCE, 0x51)},
    },
    [BMS_POLL_DALY] = {
        "daly", &bms_framer_daly, .addresses = {{0x40, 0x4F, 1}, {0x80, 0x80, 1}}, .answer_ms = 300, .pause_ms = 20,
        /* 94 goes first, since it tells how many of the cells and sensors in 95 and 96 exist. */
        .reads = {COMMAND(CYCLE, 0x94), COMMAND(FIND | CYCLE, 0x90), COMMAND(CYCLE, 0x93), COMMAND(CYCLE, 0x91),
                  COMMAND(CYCLE, 0x92), COMMAND(CYCLE | MANY, 0x95), COMMAND(CYCLE | MANY, 0x96), COMMAND(CYCLE, 0x97),
                  COMMAND(CYCLE, 0x98), COMMAND(ONCE, 0x50), COMMAND(ONCE | MANY, 0x62), COMMAND(ONCE | MANY, 0x63)},
    },
    [BMS_POLL_DALY_81] = {
        "daly_modbus", &bms_framer_modbus, .addresses = {{0x81, 0x90, 1}}, .answer_ms = 300, .pause_ms = 100,
        .reads = {HOLDING(FIND | CYCLE, 0x00, 64), HOLDING(CYCLE, 0x41, 62), HOLDING(ONCE, 0x178, 74)},
    },
    [BMS_POLL_DALY_D2] = {
        "daly_modbus", &bms_framer_modbus, .addresses = {{0xD2, 0xD2, 1}}, .answer_ms = 300, .pause_ms = 100,
        .reads = {HOLDING(FIND | CYCLE, 0x00, 62), HOLDING(CYCLE, 0x3E, 9), HOLDING(ONCE, 0xA9, 32)},
    },
    [BMS_POLL_JK_UART] = {
        "jk_uart", &bms_framer_jk_uart, .addresses = {{0, 0, 1}}, .has_no_address = true, .answers_with_password = true,
        .answer_ms = 5000, .pause_ms = 100,
        .reads = {COMMAND(FIND | CYCLE, 0x06)},
    },
    [BMS_POLL_JK_MODBUS] = {
        "jk_modbus", MODBUS, .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 300, .pause_ms = 100,
        /*
         * The find reads 8 words, for with 16 it would complete the end of JBD's request to Daly's reset, with a good
         * sum. The reads of the identity pass over the passwords.
         */
        .reads = {HOLDING(FIND, 0x1200, 8), HOLDING(CYCLE, 0x1200, 120), HOLDING(CYCLE, 0x12F0, 16),
                  HOLDING(ONCE, 0x1400, 16), HOLDING(ONCE, 0x1450, 8)},
    },
    [BMS_POLL_JBD] = {
        "jbd", &bms_framer_jbd, .addresses = {{0, 0, 1}}, .has_no_address = true, .answer_ms = 300, .pause_ms = 100,
        .reads = {COMMAND(FIND | CYCLE, 0x03), COMMAND(CYCLE, 0x04), COMMAND(ONCE, 0x05)},
    },
    [BMS_POLL_GROWATT] = {
        "growatt", MODBUS, .addresses = {{0x01, 0x01, 1}}, .answer_ms = 200, .pause_ms = 400,
        /* Some batteries have only the registers 13 to 23. */
        .reads = {HOLDING(CYCLE, 0x10, 27), HOLDING(FIND | FALLBACK, 0x13, 17), HOLDING(CYCLE, 0x70, 17)},
    },
    [BMS_POLL_PACE_MODBUS] = {
        "pace_modbus", MODBUS, .addresses = {{0x00, 0x0F, 1}}, .answer_ms = 200, .pause_ms = 100,
        .reads = {HOLDING(FIND | CYCLE, 0, 13), HOLDING(CYCLE, 15, 22), HOLDING(ONCE, 150, 30)},
    },
    [BMS_POLL_EG4] = {
        "eg4", MODBUS, .addresses = {{0x01, 0x10, 1}}, .answer_ms = 300, .pause_ms = 100,
        .reads = {HOLDING(FIND | CYCLE, 0, 39), HOLDING(ONCE, 105, 23)},
    },
    [BMS_POLL_SEPLOS_V3] = {
        "seplos_v3", MODBUS, .addresses = {{0x00, 0x10, 1}}, .answer_ms = 300, .pause_ms = 100,
        .reads = {INPUT(FIND | CYCLE, 0x1000, 18), INPUT(CYCLE, 0x1100, 26), COILS(CYCLE, 0x1200, 144),
                  INPUT(ONCE, 0x1700, 51)},
    },
    [BMS_POLL_VOLTRONIC] = {
        /* At some other units, two of these reads would add up to a third frame. */
        "voltronic_bms", &bms_framer_modbus, .addresses = {{0x01, 0x01, 1}}, .answer_ms = 300, .pause_ms = 200,
        /* Only reads of one register are known to work. */
        .reads = {HOLDING(CYCLE, 0x30, 1), HOLDING(CYCLE, 0x31, 1), HOLDING(CYCLE, 0x32, 1), HOLDING(CYCLE, 0x33, 1),
                  HOLDING(CYCLE, 0x34, 1), HOLDING(CYCLE, 0x35, 1), HOLDING(FIND | CYCLE, 0x70, 1),
                  HOLDING(CYCLE, 0x71, 1), HOLDING(CYCLE, 0x72, 1), HOLDING(CYCLE, 0x73, 1), HOLDING(CYCLE, 0x74, 1),
                  HOLDING(CYCLE, 0x10, 32), HOLDING(CYCLE, 0x37, 6)},
    },
    [BMS_POLL_CHINA_TOWER] = {
        "china_tower", MODBUS, .addresses = {{0x01, 0x01, 1}}, .answer_ms = 300, .pause_ms = 200,
        .reads = {HOLDING(FIND | CYCLE, 0, 13), HOLDING(CYCLE, 9, 20), COILS(CYCLE, 0, 52), HOLDING(ONCE, 1000, 12)},
    },
};
/* clang-format on */

bool bms_is_searched_address(const bms_poll_protocol_t *protocol, unsigned address)
{
    for (size_t i = 0; i < G_N_ELEMENTS(protocol->addresses); i++) {
        const bms_address_range_t range = protocol->addresses[i];
        if (range.step && address >= range.first && address <= range.last &&
            (address - range.first) % range.step == 0) {
            return true;
        }
    }
    return false;
}

bool bms_is_allowed_address(const bms_poll_protocol_t *protocol, unsigned address)
{
    return bms_is_searched_address(protocol, address) ||
           (protocol->any_address_up_to && address <= protocol->any_address_up_to);
}

/* "~20024642E00202FD33\r" */
static size_t build_ydt1363(const bms_poll_request_t *request, uint8_t *bytes)
{
    const int info_digits = request->read->flags & BMS_READ_ADDRESS_INFO ? 2 : 0;
    const size_t length = BMS_YDT_MIN_LENGTH + (size_t)info_digits;
    char *text = (char *)bytes;
    g_snprintf(text, BMS_MAX_REQUEST_LENGTH, "~%02X%02X%02X%02X%04X%02X", request->protocol->version, request->address,
               request->protocol->device_type, request->read->code, bms_ydt_length_field((size_t)info_digits),
               request->address);
    /* Without INFO, the checksum overwrites the address that was just put there. */
    g_snprintf(text + length - BMS_YDT_TRAILER_LENGTH, BMS_YDT_TRAILER_LENGTH + 1, "%04X\r",
               bms_ydt_checksum(bytes, length));
    return length;
}

static size_t put(uint8_t *bytes, const uint8_t *frame, size_t length)
{
    memcpy(bytes, frame, length);
    return length;
}

static size_t build_modbus(const bms_poll_request_t *request, uint8_t *bytes)
{
    const bms_read_t *read = request->read;
    uint8_t frame[8] = {request->address,   read->code,       read->start >> 8,
                        read->start & 0xFF, read->count >> 8, read->count & 0xFF};
    const uint16_t crc = bms_crc16_modbus(frame, 6);
    frame[6] = crc & 0xFF;
    frame[7] = crc >> 8;
    return put(bytes, frame, sizeof frame);
}

static size_t build_daly(const bms_poll_request_t *request, uint8_t *bytes)
{
    /* Boards miss fewer requests that are filled with AA than with zeros. */
    uint8_t frame[13] = {0xA5, request->address, request->read->code, 8, 0xAA, 0xAA, 0xAA, 0xAA, 0xAA, 0xAA, 0xAA,
                         0xAA};
    frame[12] = (uint8_t)bms_sum(frame, 12);
    return put(bytes, frame, sizeof frame);
}

static size_t build_jbd(const bms_poll_request_t *request, uint8_t *bytes)
{
    const uint16_t checksum = (uint16_t)(0U - request->read->code);
    const uint8_t frame[] = {0xDD, 0xA5, request->read->code, 0, checksum >> 8, checksum & 0xFF, 0x77};
    return put(bytes, frame, sizeof frame);
}

static size_t build_jk_uart(const bms_poll_request_t *request, uint8_t *bytes)
{
    uint8_t frame[21] = {
        'N', 'W', 0, sizeof frame - 2, [8] = request->read->code, [9] = 3 /* from a PC */, [16] = 0x68};
    const uint32_t sum = bms_sum(frame, 17);
    frame[19] = (uint8_t)(sum >> 8);
    frame[20] = (uint8_t)sum;
    return put(bytes, frame, sizeof frame);
}

size_t bms_request_build(const bms_poll_request_t *request, uint8_t bytes[BMS_MAX_REQUEST_LENGTH])
{
    const bms_framer_t *framer = request->protocol->framer;
    if (!bms_is_allowed_address(request->protocol, request->address)) {
        g_error("%s has no address %u", request->protocol->name, request->address);
    }
    if (framer == &bms_framer_ydt1363) {
        return build_ydt1363(request, bytes);
    }
    if (framer == &bms_framer_modbus) {
        return build_modbus(request, bytes);
    }
    if (framer == &bms_framer_daly) {
        return build_daly(request, bytes);
    }
    return framer == &bms_framer_jbd ? build_jbd(request, bytes) : build_jk_uart(request, bytes);
}

bool bms_request_equal(const bms_poll_request_t *one, const bms_poll_request_t *other)
{
    if (one->baud != other->baud || one->address != other->address || one->read->code != other->read->code) {
        return false;
    }
    uint8_t bytes[BMS_MAX_REQUEST_LENGTH];
    uint8_t other_bytes[BMS_MAX_REQUEST_LENGTH];
    const size_t length = bms_request_build(one, bytes);
    return length == bms_request_build(other, other_bytes) && memcmp(bytes, other_bytes, length) == 0;
}
