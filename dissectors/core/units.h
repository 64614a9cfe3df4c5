/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's own units are written without the space before them, and lack several of these. */
#ifndef BMS_DISSECTORS_CORE_UNITS_H
#define BMS_DISSECTORS_CORE_UNITS_H

#include "dissectors/core/compat.h"

extern const unit_name_string bms_unit_volts, bms_unit_amps, bms_unit_amp_hours, bms_unit_watts,
    bms_unit_kilowatt_hours, bms_unit_milliohms, bms_unit_percent, bms_unit_celsius, bms_unit_seconds,
    bms_unit_microseconds, bms_unit_milliseconds, bms_unit_minutes, bms_unit_hours;

#endif
