/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_TESTS_FUZZ_REPAIR_H
#define BMS_TESTS_FUZZ_REPAIR_H

#include <stddef.h>
#include <stdint.h>

/* Makes the length, checksum and end mark fit, in the format that the first bytes suggest; else in Modbus RTU. */
void repair_frame(uint8_t *frame, size_t length);

#endif
