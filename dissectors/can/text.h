/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Texts that take several CAN frames. Each address has its own. */
#ifndef BMS_CAN_TEXT_H
#define BMS_CAN_TEXT_H

#include "dissectors/can/table.h"

/* A text in two frames, whose rows are one table. */
#define BMS_CAN_HALVES(filter, reading)                                                                                \
    FIELD(0, STRING, filter ".first_half", "First half"), FIELD(0, STRING, filter ".second_half", "Second half"),      \
        READING(0, STRING, reading), END

/* These fit a row's .dissect. A half that is no text is shown raw. */
void bms_can_add_first_half(const bms_view_t *data, const bms_field_t *halves);
void bms_can_add_second_half(const bms_view_t *data, const bms_field_t *halves);

/* Text; or zeros, if a first half has come. */
bool bms_can_is_second_half(const bms_frame_t *frame, const bms_field_t *halves);

#endif
