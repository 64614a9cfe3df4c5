/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A frame usually checks itself: where it plainly fails to, a scale or a layout may be wrong. Core only. */
#ifndef BMS_CORE_CONSISTENCY_H
#define BMS_CORE_CONSISTENCY_H

#include "dissectors/core/view.h"

void bms_check_consistency(const bms_view_t *frame, const bms_pack_t *pack);

#endif
