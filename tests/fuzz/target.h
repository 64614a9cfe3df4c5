/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What libFuzzer, or replay.c, calls. */
#ifndef BMS_TESTS_FUZZ_TARGET_H
#define BMS_TESTS_FUZZ_TARGET_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#endif
