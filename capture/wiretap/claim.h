/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Decides from the start of a file whether it is a log for us, or something for Wireshark's own readers. */
#ifndef BMS_CAPTURE_WIRETAP_CLAIM_H
#define BMS_CAPTURE_WIRETAP_CLAIM_H

#include "capture/logs/log.h"

/* True also for CAN lines that can be read in two ways, so that opening them says why it fails. */
bool bms_claim_log(const char *path, bms_log_file_t *log, bms_spool_t *spool);

#endif
