/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sets a serial port up, and puts back what it had before, however the program ends. */
#ifndef BMS_CAPTURE_LIVE_PORT_SETTINGS_H
#define BMS_CAPTURE_LIVE_PORT_SETTINGS_H

#include "capture/error.h"
#include "capture/live/source_spec.h"

typedef struct bms_port_settings bms_port_settings_t;

/* A pseudo-terminal has no wire: its bytes take no time, and it has neither RTS nor a character format. */
bool bms_port_is_pseudo(int port);

/* Switches the transmitter of an RS485 adapter that is keyed by RTS. An unused RTS is kept low. */
void bms_port_set_rts(int port, bms_rts_t rts, bool sending);

/* Saves the settings, and from now on restores them if a signal kills the program. */
bms_port_settings_t *bms_port_settings_save(int port, bms_rts_t rts);

/* Applies the rate and character format, for raw input with line errors escaped as parmrk.h expects. */
bool bms_port_settings_apply(const bms_port_settings_t *saved, const char *path, const bms_serial_line_t *line,
                             GError **error);

/* Keeps other programs out, and asks the driver for low latency and to key RTS. True if the driver keys RTS. */
bool bms_port_settings_claim(bms_port_settings_t *saved);

/* Frees `saved`. Close the port at once: the old settings may echo what arrives. */
void bms_port_settings_restore(bms_port_settings_t *saved);

/* For a signal handler that is about to end the program. */
void bms_port_settings_restore_all(void);

#endif
