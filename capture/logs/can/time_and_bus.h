/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finds which of the other numbers in CAN lines are the time and the bus, once their frames can be read. */
#ifndef BMS_CAPTURE_LOGS_CAN_TIME_AND_BUS_H
#define BMS_CAPTURE_LOGS_CAN_TIME_AND_BUS_H

#include "capture/logs/can/frame.h"

/* `lines` are of bms_can_line_t, in the order of the log; all fit the layout. */
void bms_learn_time_and_bus(bms_can_layout_t *layout, const GPtrArray *lines);

bms_stamp_t bms_can_line_time(const bms_can_layout_t *layout, const bms_can_line_t *line,
                              const bms_can_reading_t *reading);

/* Empty if the line names no bus. */
void bms_can_line_bus(const bms_can_layout_t *layout, const bms_can_line_t *line, const bms_can_reading_t *reading,
                      char name[BMS_LOG_NAME_SIZE]);

#endif
