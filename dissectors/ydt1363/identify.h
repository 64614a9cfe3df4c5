/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Which dialect a YD/T 1363 frame is in, which way it goes, and what it answers. */
#ifndef BMS_YDT1363_IDENTIFY_H
#define BMS_YDT1363_IDENTIFY_H

#include "dissectors/ydt1363/dialect.h"

/* Leaves a bms_ydt_frame_t in frame->parsed. NULL only if the protocol that would get the frame is disabled. */
const bms_protocol_t *bms_ydt_identify(bms_frame_t *frame);

/* After all dialects are registered. */
void bms_ydt_register_dialect_preference(module_t *module);

#endif
