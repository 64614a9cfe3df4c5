/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Faults of a serial line: swapped_wires, wrong_baud, corruption and echo. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_LINE_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_LINE_H

#include "plugin/diagnosis/findings.h"

void bms_line_frame(bms_link_t *link, const bms_message_t *message);
void bms_line_noise(bms_link_t *link, const uint8_t *bytes, size_t length);

/* Whether the frame is the host's own request, heard on the battery's wire. */
bool bms_line_is_echo(bms_link_t *link, const bms_frame_t *frame);

void bms_line_close(bms_link_t *link);

#endif
