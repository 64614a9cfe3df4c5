/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every failure is one line that names the cause and, where there is one, the cure. */
#ifndef BMS_CAPTURE_ERROR_H
#define BMS_CAPTURE_ERROR_H

#include <glib.h>
#include <stdbool.h>

/* Sets `error` and returns false. */
bool bms_fail(GError **error, const char *format, ...) G_GNUC_PRINTF(2, 3);

#endif
