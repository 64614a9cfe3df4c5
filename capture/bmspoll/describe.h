/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Names addresses and reads for the user. */
#ifndef BMS_CAPTURE_BMSPOLL_DESCRIBE_H
#define BMS_CAPTURE_BMSPOLL_DESCRIBE_H

#include <glib.h>

#include "capture/bmspoll/reads.h"

/* "2" or "0x12", as --address takes it. */
void bms_append_address(GString *text, unsigned address);

/* " at 9600 baud, address 2", without the parts that do not apply. */
char *bms_describe_place(const bms_poll_protocol_t *protocol, unsigned address, uint32_t baud);

/* "command 0x42" or "the read of 17 registers at 0x0070". */
char *bms_describe_read(const bms_read_t *read);

#endif
