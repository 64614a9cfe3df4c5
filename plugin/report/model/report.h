/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds the model from the events of the tap. */
#ifndef BMS_PLUGIN_MODEL_REPORT_H
#define BMS_PLUGIN_MODEL_REPORT_H

#include "plugin/report/model/model.h"
#include "plugin/streams/events.h"

/* `filter` is the tap's, or NULL. `on_readings` is optional. */
bms_report_t *bms_report_new(const char *filter, bms_readings_callback_t on_readings, void *user_data);
void bms_report_free(bms_report_t *report);

void bms_report_add(bms_report_t *report, const bms_event_t *events, uint32_t packet);

/* Fills in findings, checks and verdict, as if the capture ended here. More events may follow. */
void bms_report_conclude(bms_report_t *report);

/* Lets each report take what it needs from the capture before that is closed. */
void bms_register_reports(void);

#endif
