/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The three ways in which programs reserve a serial port: a file in /var/lock, flock() and TIOCEXCL. */
#ifndef BMS_CAPTURE_LIVE_PORT_LOCK_H
#define BMS_CAPTURE_LIVE_PORT_LOCK_H

#include <stdbool.h>

/* Finds the reservations that show without opening the port. Opening would raise RTS under the other program. */
bool bms_port_is_locked(const char *path);

/* Reserves an open port with flock(). False if another program has reserved it. */
bool bms_port_lock(int port);

#endif
