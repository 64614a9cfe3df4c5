/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The settings that were written on one bus, and the commands that change a battery without any. */
#ifndef BMS_PLUGIN_MODEL_WRITES_H
#define BMS_PLUGIN_MODEL_WRITES_H

#include "plugin/report/model/model.h"

/* Takes any good frame of a BMS protocol, since an answer may refuse a write. */
void bms_writes_add(wmem_allocator_t *scope, bms_report_bus_t *bus, const bms_message_t *message);

/* The length of "Label: " in a write's text. */
size_t bms_label_length(const char *text);

#endif
