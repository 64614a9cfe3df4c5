/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writes spooled packets as a capture: classic pcap if they have one interface, else pcapng. */
#ifndef BMS_CAPTURE_OUTPUT_SAVE_H
#define BMS_CAPTURE_OUTPUT_SAVE_H

#include "capture/output/spool.h"

bool bms_save_spool(bms_spool_t *spool, const char *path, GError **error);

#endif
