/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's extcap interface: it asks for the ports and their dialog, then starts a capture into a FIFO. */
#ifndef BMS_CAPTURE_BMSCAP_EXTCAP_H
#define BMS_CAPTURE_BMSCAP_EXTCAP_H

#include "capture/bmscap/extcap_control.h"
#include "capture/error.h"

bool bms_is_extcap_call(char **argv);

/* Answers a query. Asked to capture, it sets `command` to the ordinary command line for that, and opens `control`. */
bool bms_extcap_answer(char **argv, char ***command, bms_extcap_control_t *control, GError **error);

/* After a failure: opens and closes the call's FIFO, on which Wireshark would otherwise wait for ever. */
void bms_extcap_hang_up(char **argv);

#endif
