/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/shared_fields.h"

#include "dissectors/core/units.h"

int bms_proto = -1;
header_field_info *bms_hf[BMS_HF_COUNT];
expert_field bms_ei[BMS_EI_COUNT];
int bms_branch_ett[BMS_BRANCH_KINDS];

static const value_string directions[] = {
    {BMS_REQUEST, "Request"},
    {BMS_RESPONSE, "Response"},
    {BMS_UNSOLICITED, "Unsolicited"},
    {0, NULL},
};

/* clang-format off */
#define SHARED(filter, label, type, display, strings, blurb) {label, "bms." filter, type, display, strings, 0, blurb, HFILL}
#define QUANTITY(filter, label, unit, blurb) \
    SHARED(filter, label, FT_DOUBLE, BASE_NONE | BASE_UNIT_STRING, &bms_unit_##unit, blurb)
#define PLAIN(filter, label, type, blurb) SHARED(filter, label, type, BASE_NONE, NULL, blurb)

static const header_field_info shared_fields[BMS_HF_CELL_1] = {
    [BMS_VOLTAGE] = QUANTITY("voltage", "Voltage", volts, "Of the pack or system; once for each pack in the frame"),
    [BMS_CURRENT] = QUANTITY("current", "Current", amps, "Positive while charging, whatever the vendor's sign"),
    [BMS_SOC] = QUANTITY("soc", "State of charge", percent, "As transmitted, never derived"),
    [BMS_SOH] = QUANTITY("soh", "State of health", percent, "As transmitted, never derived"),
    [BMS_CYCLES] = SHARED("cycles", "Cycles", FT_UINT32, BASE_DEC, NULL, "Charge cycles"),
    [BMS_CAPACITY_REMAINING] = QUANTITY("capacity.remaining", "Remaining capacity", amp_hours, NULL),
    [BMS_CAPACITY_FULL] = QUANTITY("capacity.full", "Full capacity", amp_hours, "As the BMS has learnt it"),
    [BMS_CAPACITY_DESIGN] = QUANTITY("capacity.design", "Design capacity", amp_hours, "The nameplate's"),
    [BMS_CELL_COUNT] = SHARED("cell.count", "Cell count", FT_UINT32, BASE_DEC, NULL, "Cells in series"),
    [BMS_CELL_VOLTAGE] = QUANTITY("cell.voltage", "Cell voltage", volts, "Once for each cell, in wire order"),
    [BMS_CELL_VOLTAGE_MAX] = QUANTITY("cell.voltage.max", "Highest cell voltage", volts, "As transmitted"),
    [BMS_CELL_VOLTAGE_MIN] = QUANTITY("cell.voltage.min", "Lowest cell voltage", volts, "As transmitted"),
    [BMS_TEMPERATURE] = QUANTITY("temperature", "Temperature", celsius, "Once for each battery sensor, or their average"),
    [BMS_TEMPERATURE_MAX] = QUANTITY("temperature.max", "Highest temperature", celsius, "Of the battery sensors"),
    [BMS_TEMPERATURE_MIN] = QUANTITY("temperature.min", "Lowest temperature", celsius, "Of the battery sensors"),
    [BMS_TEMPERATURE_MOSFET] = QUANTITY("temperature.mosfet", "MOSFET temperature", celsius, NULL),
    [BMS_TEMPERATURE_AMBIENT] = QUANTITY("temperature.ambient", "Ambient temperature", celsius, NULL),
    [BMS_LIMIT_CHARGE_VOLTAGE] = QUANTITY("limit.charge_voltage", "Charge voltage limit", volts, "What the battery asks for now"),
    [BMS_LIMIT_DISCHARGE_VOLTAGE] = QUANTITY("limit.discharge_voltage", "Discharge voltage limit", volts, "What the battery asks for now"),
    [BMS_LIMIT_CHARGE_CURRENT] = QUANTITY("limit.charge_current", "Charge current limit", amps, "Always positive"),
    [BMS_LIMIT_DISCHARGE_CURRENT] = QUANTITY("limit.discharge_current", "Discharge current limit", amps, "Always positive"),
    [BMS_CHARGE_ENABLED] = PLAIN("charge_enabled", "Charge enabled", FT_BOOLEAN, "The permission to the inverter, else the MOSFET's state"),
    [BMS_DISCHARGE_ENABLED] = PLAIN("discharge_enabled", "Discharge enabled", FT_BOOLEAN, "The permission to the inverter, else the MOSFET's state"),
    [BMS_MANUFACTURER] = PLAIN("manufacturer", "Manufacturer", FT_STRING, NULL),
    [BMS_MODEL] = PLAIN("model", "Model", FT_STRING, NULL),
    [BMS_SERIAL_NUMBER] = PLAIN("serial_number", "Serial number", FT_STRING, NULL),
    [BMS_FIRMWARE] = PLAIN("firmware", "Firmware", FT_STRING, NULL),

    [BMS_HF_DIRECTION] = SHARED("direction", "Direction", FT_UINT8, BASE_DEC, VALS(directions), NULL),
    [BMS_HF_ADDRESS] = SHARED("address", "Address", FT_UINT32, BASE_DEC_HEX, NULL, "The battery's, as the wire spells it"),
    [BMS_HF_COMMAND] = SHARED("command", "Command", FT_UINT32, BASE_HEX, NULL, "A response carries its request's"),
    [BMS_HF_PACK] = SHARED("pack", "Pack", FT_UINT32, BASE_DEC, NULL, "Once for each pack in a frame that reports on packs by number; from 1"),
    [BMS_HF_BANK] = PLAIN("bank", "Whole bank", FT_BOOLEAN, "The readings are a master's sum of all its packs"),
    [BMS_HF_CHECKSUM_8] = SHARED("checksum", "Checksum", FT_UINT8, BASE_HEX, NULL, NULL),
    [BMS_HF_CHECKSUM_16] = SHARED("checksum", "Checksum", FT_UINT16, BASE_HEX, NULL, NULL),
    [BMS_HF_CHECKSUM_STATUS] = SHARED("checksum.status", "Checksum status", FT_UINT8, BASE_NONE, NULL, "A frame with a bad one has no readings"),
    [BMS_HF_REQUEST_IN] = SHARED("request_in", "Request in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST), NULL),
    [BMS_HF_RESPONSE_IN] = SHARED("response_in", "Response in", FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE), "Needs two passes: tshark -2"),
    [BMS_HF_RESPONSE_TIME] = PLAIN("response_time", "Response time", FT_RELATIVE_TIME, "Since the request's packet; absent if times are made up"),
    [BMS_HF_ALARM] = PLAIN("alarm", "Alarm", FT_STRING, "Once for each active alarm, protection or fault"),
    [BMS_HF_INFERRED] = PLAIN("inferred", "Inferred", FT_STRING, "A scale, sign, dialect or command that is not on the wire"),
    [BMS_HF_ABSENT] = PLAIN("absent", "Not available", FT_STRING, "Names a value that the device marks as missing"),
    [BMS_HF_UNDECODED] = PLAIN("undecoded", "Undecoded", FT_BYTES, "Bytes of a frame that are not understood"),
};

#define EXPERT(index, filter, group, severity, summary) {&bms_ei[index], {"bms." filter, group, severity, summary, EXPFILL}}

static ei_register_info experts[] = {
    EXPERT(BMS_WRONG_LENGTH, "wrong_length", PI_PROTOCOL, PI_WARN, "Wrong length"),
    EXPERT(BMS_IRREGULAR, "irregular", PI_PROTOCOL, PI_WARN, "The frame departs from its protocol"),
    EXPERT(BMS_NOT_UNDERSTOOD, "not_understood", PI_UNDECODED, PI_NOTE, "Not understood"),
    EXPERT(BMS_INCONSISTENT, "inconsistent", PI_PROTOCOL, PI_WARN, "The readings contradict each other"),
    EXPERT(BMS_EI_BAD_CHECKSUM, "checksum.bad", PI_CHECKSUM, PI_WARN, "Bad checksum"),
    EXPERT(BMS_EI_REFUSAL, "error_reply", PI_RESPONSE_CODE, PI_NOTE, "Error reply"),
    EXPERT(BMS_EI_WARNING, "alarm.warning", PI_RESPONSE_CODE, PI_WARN, "The battery reports a warning"),
    EXPERT(BMS_EI_FAULT, "alarm.fault", PI_RESPONSE_CODE, PI_WARN, "The battery reports a protection or fault"),
};
/* clang-format on */

header_field_info *bms_register_header_field(int protocol_id, header_field_info field)
{
    /* The description is the one place where tshark -G fields can show a unit. */
    if (field.display & BASE_UNIT_STRING) {
        const unit_name_string *unit = field.strings;
        field.blurb =
            wmem_strconcat(wmem_epan_scope(), "In", unit->singular, field.blurb ? "; " : NULL, field.blurb, NULL);
    }
    struct {
        int id;
        hf_register_info info;
    } *entry = wmem_alloc(wmem_epan_scope(), sizeof *entry);
    entry->id = -1;
    entry->info = (hf_register_info){&entry->id, field};
    proto_register_field_array(protocol_id, &entry->info, 1);
    return &entry->info.hfinfo;
}

void bms_register_shared_fields(void)
{
    bms_proto = proto_register_protocol("Battery Management System", "BMS", "bms");
    for (unsigned i = BMS_VOLTAGE; i < BMS_HF_CELL_1; i++) {
        header_field_info field = shared_fields[i];
        if (i == BMS_HF_CHECKSUM_STATUS) {
            field.strings = VALS(proto_checksum_vals); /* on Windows, its address is no constant */
        }
        bms_hf[i] = bms_register_header_field(bms_proto, field);
    }
    for (unsigned cell = 1; cell <= BMS_ALIASED_CELLS; cell++) {
        header_field_info alias = shared_fields[BMS_CELL_VOLTAGE];
        alias.name = wmem_strdup_printf(wmem_epan_scope(), "Cell %u voltage", cell);
        alias.abbrev = wmem_strdup_printf(wmem_epan_scope(), "bms.cell_%u.voltage", cell);
        alias.blurb = "Hidden alias, for plotting one cell";
        bms_hf[BMS_HF_CELL_1 + cell - 1] = bms_register_header_field(bms_proto, alias);
    }
    for (unsigned i = 0; i < BMS_BRANCH_KINDS; i++) {
        int *ett = &bms_branch_ett[i];
        *ett = -1;
        proto_register_subtree_array(&ett, 1);
    }
    for (unsigned i = 0; i < BMS_EI_COUNT; i++) {
        bms_ei[i] = (expert_field)EI_INIT;
    }
    expert_register_field_array(expert_register_protocol(bms_proto), experts, array_length(experts));
}
