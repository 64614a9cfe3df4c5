/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/answer_modbus.h"

#include <glib.h>

#include "framing/bytes.h"
#include "framing/modbus.h"

enum {
    EXCEPTION_LENGTH = 5,
    REPLY_OVERHEAD = 5,      /* unit, function, byte count, CRC */
    VOLTRONIC_OVERHEAD = 6,  /* its count has two bytes */
    MAX_REQUEST_COUNT = 125, /* registers that one request can ask for */
    VOLTRONIC_CHARGE_VOLTAGE = 0x70,
    ABSENT = -0x10000, /* outside every range */
};

typedef struct {
    const bms_read_t *read;
    const uint8_t *data;
} registers_t;

static int word(const registers_t *registers, unsigned number)
{
    const unsigned index = number - registers->read->start;
    return index < registers->read->count ? bms_be16(registers->data + 2 * index) : ABSENT;
}

static bool within(int value, int lowest, int highest)
{
    return value >= lowest && value <= highest;
}

static bool is_mild(int raw, int per_degree)
{
    return raw != ABSENT && within((int16_t)raw, -40 * per_degree, 90 * per_degree);
}

static bool is_pack_voltage(int centivolts)
{
    return within(centivolts, 1000, 1500) || within(centivolts, 2000, 3000) || within(centivolts, 4000, 6000);
}

static bool is_cell(int millivolts)
{
    return within(millivolts, 2500, 4300);
}

static bool adds_up(int millivolts, int centivolts)
{
    return ABS(millivolts - 10 * centivolts) * 100 <= 3 * 10 * centivolts;
}

/* The sum of four or more like cells that only empty slots follow, up to the sixteenth; 0 if there is no such run. */
static int sum_of_cells(const registers_t *registers, unsigned first)
{
    int sum = 0;
    int lowest = G_MAXINT;
    int highest = 0;
    unsigned count = 0;
    for (; count < 16 && is_cell(word(registers, first + count)); count++) {
        const int cell = word(registers, first + count);
        sum += cell;
        lowest = MIN(lowest, cell);
        highest = MAX(highest, cell);
    }
    for (unsigned slot = count; slot < 16; slot++) {
        if (word(registers, first + slot) != 0 && word(registers, first + slot) != 0xFFFF) {
            return 0;
        }
    }
    return count >= 4 && highest - lowest <= 500 ? sum : 0;
}

static bool is_eg4(const registers_t *registers)
{
    const int cells = sum_of_cells(registers, 2);
    if (cells && adds_up(cells, word(registers, 0))) {
        return true;
    }
    /* Three temperatures, the state of health and of charge, the status, the cell count and the design capacity. */
    return is_mild(word(registers, 18), 1) && is_mild(word(registers, 19), 1) && is_mild(word(registers, 20), 1) &&
           within(word(registers, 23), 1, 100) && within(word(registers, 24), 0, 100) &&
           !(word(registers, 25) & 0x7FF0) && within(word(registers, 36), 4, 16) && word(registers, 37) >= 100;
}

/* The voltage, the cell count, the state of charge, and from register 9 the cells. */
static bool is_china_tower(const registers_t *registers)
{
    const int count = word(registers, 1);
    if (!within(count, 4, 20) || !within(word(registers, 2), 0, 100)) {
        return false;
    }
    int sum = 0;
    int present = 0;
    for (; present < count && word(registers, 9U + (unsigned)present) != ABSENT; present++) {
        if (!is_cell(word(registers, 9U + (unsigned)present))) {
            return false;
        }
        sum += word(registers, 9U + (unsigned)present);
    }
    return present >= 4 && adds_up(sum * count / present, word(registers, 0));
}

static bool is_pace(const registers_t *registers)
{
    const int soc = word(registers, 2);
    const int remaining = word(registers, 4);
    const int full = word(registers, 5);
    if (is_pack_voltage(word(registers, 1)) && within(soc, 0, 100) && within(word(registers, 3), 1, 100) && full > 0 &&
        ABS(100 * remaining / full - soc) <= 5) {
        return true;
    }
    const int sensor = word(registers, 31);
    return sum_of_cells(registers, 15) && is_mild(sensor, 10) && sensor != 0 && sensor != 0xFFFF;
}

static bool is_growatt(const registers_t *registers)
{
    const int status = word(registers, 0x13);
    const int voltage = word(registers, 0x16);
    const bool is_working = (status & 0x0060) && word(registers, 0x14) == 0;
    const bool has_charge_voltage = within(10 * word(registers, 0x21), 9 * voltage, 15 * voltage);
    return status != ABSENT && !(status & 0xE080) && within(word(registers, 0x15), 0, 100) &&
           is_pack_voltage(voltage) && is_mild(word(registers, 0x18), 1) && word(registers, 0) <= 0 &&
           (is_working || has_charge_voltage);
}

/* The mean, highest and lowest cell, and a temperature in 0.1 K. A failed cell may be the lowest. */
static bool is_seplos(const registers_t *registers)
{
    return is_cell(word(registers, 0x1008)) && is_cell(word(registers, 0x100A)) &&
           within(word(registers, 0x100B), 0, word(registers, 0x100A)) && within(word(registers, 0x1009), 2331, 3631);
}

/* JK's cells may be lithium titanate, and one or two may have failed. */
static bool is_jk(const registers_t *registers)
{
    unsigned cells = 0;
    for (unsigned i = 0; i < 8; i++) {
        const int millivolts = word(registers, 0x1200 + i);
        if (!within(millivolts, 0, 5000)) {
            return false;
        }
        cells += within(millivolts, 1200, 4400);
    }
    return cells >= 4;
}

static bms_poll_id_t identify(const bms_poll_request_t *request, const uint8_t *frame)
{
    static const struct {
        uint8_t function;
        bool (*test)(const registers_t *registers);
        bms_poll_id_t protocol;
    } maps[] = {
        {BMS_MODBUS_READ_HOLDING, is_eg4, BMS_POLL_EG4},
        {BMS_MODBUS_READ_HOLDING, is_china_tower, BMS_POLL_CHINA_TOWER},
        {BMS_MODBUS_READ_HOLDING, is_pace, BMS_POLL_PACE_MODBUS},
        {BMS_MODBUS_READ_HOLDING, is_growatt, BMS_POLL_GROWATT},
        {BMS_MODBUS_READ_HOLDING, is_jk, BMS_POLL_JK_MODBUS},
        {BMS_MODBUS_READ_INPUT, is_seplos, BMS_POLL_SEPLOS_V3},
    };
    const registers_t registers = {request->read, frame + 3};
    /* Daly's two maps have units of their own, and the cell count bears them out. */
    if (bms_modbus_is_daly_request_unit(request->address)) {
        const bool is_daly = frame[0] != request->address && within(word(&registers, 0x3C), 1, 48);
        return is_daly ? BMS_POLL_DALY_81 : BMS_POLL_UNKNOWN;
    }
    if (request->address == BMS_MODBUS_DALY_DONGLE_UNIT) {
        return within(word(&registers, 0x31), 1, 48) ? BMS_POLL_DALY_D2 : BMS_POLL_UNKNOWN;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(maps); i++) {
        if (maps[i].function == request->read->code && maps[i].test(&registers)) {
            return maps[i].protocol;
        }
    }
    return BMS_POLL_UNKNOWN;
}

/* Voltronic counts words or bytes, in two bytes. Its reply with one register also reads as a request for register 1
 * or 2. */
static bms_answer_t judge_voltronic(const bms_poll_request_t *request, const uint8_t *frame)
{
    const bms_read_t *read = request->read;
    const int value = bms_be16(frame + 4);
    if (bms_be16(frame + 2) != read->count && bms_be16(frame + 2) != 2 * read->count) {
        return BMS_NO_ANSWER;
    }
    /* No battery is charged to 12.5 V or less, so this is another host's request. */
    if (read->start == VOLTRONIC_CHARGE_VOLTAGE && read->count == 1 && within(value, 1, MAX_REQUEST_COUNT)) {
        return BMS_NO_ANSWER;
    }
    const bool is_proof = (read->count > 1 || within(value, MAX_REQUEST_COUNT + 1, 900)) &&
                          bms_is_allowed_address(&bms_poll_protocols[BMS_POLL_VOLTRONIC], request->address);
    return (bms_answer_t){.fit = 2, .proves = is_proof ? BMS_POLL_VOLTRONIC : BMS_POLL_UNKNOWN};
}

bms_answer_t bms_judge_modbus_answer(const bms_poll_request_t *request, const uint8_t *frame, size_t length)
{
    const bms_read_t *read = request->read;
    if (!bms_modbus_unit_answers(frame[0], request->address) || (frame[1] & ~BMS_MODBUS_EXCEPTION) != read->code) {
        return BMS_NO_ANSWER;
    }
    const bms_answer_t refusal = {.fit = 1, .is_refusal = true, .proves = BMS_POLL_UNKNOWN};
    if (frame[1] & BMS_MODBUS_EXCEPTION) {
        return length == EXCEPTION_LENGTH ? refusal : BMS_NO_ANSWER;
    }
    const bool reads_coils = read->code == BMS_MODBUS_READ_COILS;
    const size_t due = reads_coils ? (read->count + 7U) / 8 : 2U * read->count;
    if (!reads_coils && length == VOLTRONIC_OVERHEAD + due) {
        return judge_voltronic(request, frame);
    }
    /* A request has 8 bytes, whatever its third is. */
    if (length != REPLY_OVERHEAD + (size_t)frame[2] || length == 8) {
        return BMS_NO_ANSWER;
    }
    if (frame[2] != due) {
        return refusal;
    }
    /* Some batteries refuse a long read with zeros. Coils that are all off mean that there is no alarm. */
    const bool is_blank = !reads_coils && read->count >= 16 && bms_sum(frame + 3, due) == 0;
    return (bms_answer_t){.fit = 2, .is_refusal = is_blank, .proves = identify(request, frame)};
}
