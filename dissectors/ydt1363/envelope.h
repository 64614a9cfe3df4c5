/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The header and trailer of a YD/T 1363 frame, and the way from there to a dialect's commands. */
#ifndef BMS_DISSECTORS_YDT1363_ENVELOPE_H
#define BMS_DISSECTORS_YDT1363_ENVELOPE_H

#include "dissectors/ydt1363/dialect.h"

/* For the registry: registers the envelope, the return code, and the tables that the commands name. */
void bms_ydt_register_dialect(bms_protocol_t *protocol);

/* Decodes a frame by its protocol's commands. */
void bms_ydt_dissect(bms_frame_t *frame);

#endif
