/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Names the protocols that are not decoded, from their polls. */
#ifndef BMS_PLUGIN_DIAGNOSIS_SIGNATURES_H
#define BMS_PLUGIN_DIAGNOSIS_SIGNATURES_H

#include "dissectors/core/protocol.h"

/* A bit for each known Modbus poll that this request is. */
uint32_t bms_modbus_signature(const bms_message_t *request);

/* Whose polls these are, such as "Growatt's"; NULL unless enough of them have been seen. */
const char *bms_modbus_speaker(uint32_t signatures);

typedef enum {
    BMS_PYLON_CAN,
    BMS_GROWATT_CAN,
    BMS_GROWATT_HIGH_VOLTAGE_CAN,
    BMS_PYLON_HIGH_VOLTAGE_CAN,
    BMS_VENDOR_CAN, /* a BMS maker's own, in which no inverter calls */
    BMS_CAN_FAMILY_COUNT,
} bms_can_family_t;

typedef enum {
    BMS_CAN_STRANGER,
    BMS_CAN_CALL,
    BMS_CAN_BATTERY,
    BMS_CAN_ASIDE, /* what else an inverter or a logger sends */
} bms_can_role_t;

bms_can_role_t bms_can_role(const bms_frame_t *frame, bms_can_family_t *family);

/* NULL for BMS_VENDOR_CAN. */
const char *bms_can_family_name(bms_can_family_t family);

#endif
