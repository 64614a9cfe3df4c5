/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a converted log goes. It is written to a draft, so that a failure leaves everything as it was. */
#ifndef BMS_CAPTURE_OUTPUT_DRAFT_H
#define BMS_CAPTURE_OUTPUT_DRAFT_H

#include <sys/types.h>

#include "capture/error.h"

typedef struct {
    const char *path; /* as given; "-" for standard output */
    char *file;
    char *target; /* the file that the draft will replace; NULL if it is to be copied to a pipe or device */
    mode_t mode;
} bms_draft_t;

/* Creates the draft. Refuses a path that leads to one of the open files `inputs`. Close it whatever this returns. */
bool bms_draft_open(bms_draft_t *draft, const char *path, const int *inputs, size_t input_count, GError **error);
bool bms_draft_commit(bms_draft_t *draft, GError **error);

/* Removes the draft if it is still there. */
void bms_draft_close(bms_draft_t *draft);

#endif
