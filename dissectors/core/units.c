/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/units.h"

#include <wsutil/utf8_entities.h>

const unit_name_string bms_unit_volts = {" V", NULL};
const unit_name_string bms_unit_amps = {" A", NULL};
const unit_name_string bms_unit_amp_hours = {" Ah", NULL};
const unit_name_string bms_unit_watts = {" W", NULL};
const unit_name_string bms_unit_kilowatt_hours = {" kWh", NULL};
const unit_name_string bms_unit_milliohms = {" m\xCE\xA9", NULL};
const unit_name_string bms_unit_percent = {" %", NULL};
const unit_name_string bms_unit_celsius = {" " UTF8_DEGREE_SIGN "C", NULL};
const unit_name_string bms_unit_seconds = {" s", NULL};
const unit_name_string bms_unit_microseconds = {" " UTF8_MICRO_SIGN "s", NULL};
const unit_name_string bms_unit_milliseconds = {" ms", NULL};
const unit_name_string bms_unit_minutes = {" min", NULL};
const unit_name_string bms_unit_hours = {" h", NULL};
