/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/signatures.h"

#include <string.h>

#include "dissectors/modbus/rtu.h"
#include "plugin/diagnosis/findings.h"

#define ANY (-1)

static const char growatt[] = "Growatt's";
static const char voltronic[] = "Voltronic's";
static const char pace[] = "PACE's or SRNE's";
static const char epever[] = "EPever's";
static const char seplos[] = "Seplos V3";

/* The rows of one speaker stand together. */
static const struct {
    const char *speaker;
    int unit;
    uint8_t function;
    uint16_t start;
    int quantity;
} polls[] = {
    {growatt, 1, 3, 0x0001, 15},   {growatt, 1, 3, 0x0010, 27},   {growatt, 1, 3, 0x0070, 17},
    {growatt, 1, 3, 0x0010, 15},   {growatt, 1, 3, 0x0020, 11},   {growatt, 1, 3, 0x0071, 16},
    {"EG4's", 1, 3, 0x0013, 17},   {voltronic, 1, 3, 0x0030, 1},  {voltronic, 1, 3, 0x0031, 1},
    {voltronic, 1, 3, 0x0032, 1},  {voltronic, 1, 3, 0x0033, 1},  {voltronic, 1, 3, 0x0034, 1},
    {voltronic, 1, 3, 0x0035, 1},  {voltronic, 1, 3, 0x0070, 1},  {voltronic, 1, 3, 0x0071, 1},
    {voltronic, 1, 3, 0x0072, 1},  {voltronic, 1, 3, 0x0073, 1},  {voltronic, 1, 3, 0x0074, 1},
    {pace, 1, 3, 0x0000, 13},      {pace, 1, 3, 0x000F, 22},      {epever, ANY, 4, 0x3100, ANY},
    {epever, ANY, 3, 0x9000, ANY}, {epever, ANY, 2, 0x2000, ANY}, {seplos, ANY, 4, 0x1000, ANY},
    {seplos, ANY, 4, 0x1100, ANY}, {seplos, ANY, 4, 0x2000, ANY},
};

G_STATIC_ASSERT(array_length(polls) <= 32);

uint32_t bms_modbus_signature(const bms_message_t *request)
{
    if (!request->protocol->is_foreign || !bms_is_modbus(request->protocol)) {
        return 0;
    }
    for (size_t i = 0; i < array_length(polls); i++) {
        if (polls[i].start == request->argument >> 16 && polls[i].function == request->command &&
            (polls[i].unit == ANY || polls[i].unit == (int)request->address) &&
            (polls[i].quantity == ANY || polls[i].quantity == (uint16_t)request->argument)) {
            return 1U << i;
        }
    }
    return 0;
}

/* Polls this short occur on unrelated devices too, so two are needed where several are known. */
const char *bms_modbus_speaker(uint32_t signatures)
{
    for (size_t first = 0, end = 0; first < array_length(polls); first = end) {
        unsigned seen = 0;
        for (; end < array_length(polls) && polls[end].speaker == polls[first].speaker; end++) {
            seen += signatures >> end & 1;
        }
        if (seen >= MIN(end - first, 2)) {
            return polls[first].speaker;
        }
    }
    return NULL;
}

static bool is_keep_alive(const uint8_t *data)
{
    static const uint8_t zeros[8];
    /* SMA sends its own readings: a voltage and an SOC, both in tenths. */
    return memcmp(data, zeros, sizeof zeros) == 0 ||
           (bms_le16(data) >= 100 && bms_le16(data) <= 700 && bms_le16(data + 6) <= 1000);
}

static bool is_growatt_call(const uint8_t *data)
{
    return memcmp(data, "\x0B\x16\x21\x2C\x37", 5) == 0 || memcmp(data, "\x11\x22\x33\x44\x55", 5) == 0;
}

static const struct {
    bool extended;
    uint32_t first, last;
    bms_can_role_t role;
    bms_can_family_t family;
    bool (*fits)(const uint8_t data[8]);
} can_frames[] = {
    {false, 0x305, 0x305, BMS_CAN_CALL, BMS_PYLON_CAN, is_keep_alive},
    {true, 0x305, 0x305, BMS_CAN_CALL, BMS_PYLON_CAN, is_keep_alive},
    {false, 0x301, 0x301, BMS_CAN_CALL, BMS_GROWATT_CAN, is_growatt_call},
    {false, 0x300, 0x309, BMS_CAN_ASIDE, BMS_PYLON_CAN, NULL},
    {false, 0x311, 0x323, BMS_CAN_BATTERY, BMS_GROWATT_CAN, NULL},
    {true, 0x3010, 0x3010, BMS_CAN_CALL, BMS_GROWATT_HIGH_VOLTAGE_CAN, NULL},
    {true, 0x3020, 0x3030, BMS_CAN_ASIDE, BMS_GROWATT_HIGH_VOLTAGE_CAN, NULL},
    {true, 0x3110, 0x3290, BMS_CAN_BATTERY, BMS_GROWATT_HIGH_VOLTAGE_CAN, NULL},
    {true, 0x4200, 0x4200, BMS_CAN_CALL, BMS_PYLON_HIGH_VOLTAGE_CAN, NULL},
    {true, 0x4210, 0x42FF, BMS_CAN_BATTERY, BMS_PYLON_HIGH_VOLTAGE_CAN, NULL},
    {true, 0x8200, 0x824F, BMS_CAN_ASIDE, BMS_PYLON_HIGH_VOLTAGE_CAN, NULL},
};

static bool has_id(size_t row, uint32_t id, bool extended)
{
    return can_frames[row].extended == extended && id >= can_frames[row].first && id <= can_frames[row].last;
}

bool bms_findings_use_can_id(uint32_t id, bool extended)
{
    for (size_t i = 0; i < array_length(can_frames); i++) {
        if (has_id(i, id, extended)) {
            return true;
        }
    }
    return false;
}

bms_can_role_t bms_can_role(const bms_frame_t *frame, bms_can_family_t *family)
{
    const bms_message_t *message = frame->message;
    if (message->protocol) {
        *family = message->protocol == &bms_protocol_pylon_can ? BMS_PYLON_CAN : BMS_VENDOR_CAN;
        if (!bms_is_from_host(message)) {
            return BMS_CAN_BATTERY;
        }
        return *family == BMS_PYLON_CAN ? BMS_CAN_CALL : BMS_CAN_ASIDE;
    }
    for (size_t i = 0; i < array_length(can_frames); i++) {
        if (has_id(i, frame->can_id, frame->is_extended) &&
            (!can_frames[i].fits || (frame->length == 8 && can_frames[i].fits(frame->bytes)))) {
            *family = can_frames[i].family;
            return can_frames[i].role;
        }
    }
    return BMS_CAN_STRANGER;
}

const char *bms_can_family_name(bms_can_family_t family)
{
    static const char *const names[BMS_CAN_FAMILY_COUNT] = {
        [BMS_PYLON_CAN] = "Pylontech/SMA CAN",
        [BMS_GROWATT_CAN] = "Growatt CAN",
        [BMS_GROWATT_HIGH_VOLTAGE_CAN] = "Growatt high-voltage CAN",
        [BMS_PYLON_HIGH_VOLTAGE_CAN] = "Pylontech high-voltage CAN",
    };
    return names[family];
}
