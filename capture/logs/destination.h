/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a converted log goes. It is written to a draft, so that a failure leaves everything as it was. */
#ifndef BMS_CAPTURE_LOGS_DESTINATION_H
#define BMS_CAPTURE_LOGS_DESTINATION_H

#include <sys/types.h>

#include "capture/error.h"

typedef struct {
    const char *path; /* as given; "-" for standard output */
    char *draft;
    char *target; /* the file that the draft will replace; NULL if it is to be copied to a pipe or device */
    mode_t mode;
} bms_destination_t;

/* Creates the draft. Refuses a path that leads to the open file `input`. Close it whatever this returns. */
bool bms_destination_open(bms_destination_t *destination, const char *path, int input, GError **error);
bool bms_destination_commit(bms_destination_t *destination, GError **error);

/* Removes the draft if it is still there. */
void bms_destination_close(bms_destination_t *destination);

#endif
