/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/proof.h"

#include "dissectors/core/memory.h"

/* However long a battery takes to start up, its sixth good frame is decoded. */
#define MOST_TO_MAKE_UP 5

bool bms_weigh_proof(bms_frame_t *frame, bool fits, unsigned forgiven)
{
    static const bms_memory_kind_t misfits_of_identifier = {sizeof(unsigned)};
    unsigned *misfits = bms_memory(frame, &misfits_of_identifier, frame->can_id);
    if (!fits) {
        *misfits = MIN(*misfits + 1, forgiven + MOST_TO_MAKE_UP);
        return false;
    }
    if (*misfits > forgiven) {
        --*misfits;
        return false;
    }
    return true;
}
