/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which of a battery's readings a line has room for, and in what words. Core only. */
#ifndef BMS_DISSECTORS_CORE_INFO_HEADLINES_H
#define BMS_DISSECTORS_CORE_INFO_HEADLINES_H

#include "dissectors/core/info/line.h"
#include "dissectors/core/message.h"

#define BMS_SWITCH_READINGS (1U << BMS_CHARGE_ENABLED | 1U << BMS_DISCHARGE_ENABLED)
#define BMS_COUNT_READINGS (1U << BMS_CELL_COUNT | 1U << BMS_CYCLES)

/* Whether it says that charging or discharging is disabled. */
bool bms_is_restricted(const bms_pack_t *pack);

/* What is disabled comes first. `more` is a set of readings to tell even where there are weightier ones. */
void bms_put_headlines(bms_line_t *line, const bms_pack_t *pack, uint32_t more);

#endif
