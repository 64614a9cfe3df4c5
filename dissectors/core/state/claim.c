/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/state/claim.h"

#include "dissectors/core/descriptor.h"
#include "dissectors/core/state/hindsight.h"
#include "dissectors/core/state/past.h"

/* However long a battery takes to start up, its sixth good frame proves it. */
#define MOST_TO_MAKE_UP 5

/* Its value is the owner's index plus 1. */
static bms_variable_t *owner_of(const bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address)
{
    return bms_variable(frame->history, bms_family(protocol), address);
}

static bms_variable_t *misfits_of(const bms_frame_t *frame, const bms_claim_t *claim)
{
    return bms_variable(frame->history, &claim->protocol->index, claim->test);
}

int bms_owner(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address)
{
    return (int)bms_value_at(owner_of(frame, protocol, address), frame) - 1;
}

bool bms_owns(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address)
{
    return bms_owner(frame, protocol, address) == (int)protocol->index;
}

void bms_take_ownership(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address)
{
    if (!frame->is_recorded || frame->is_replayed) {
        return;
    }
    bms_variable_t *owner = owner_of(frame, protocol, address);
    /* After another owner, the earlier frames were that one's: users try one setting after another. */
    bms_position_t from = owner->versions.count > 0
                              ? frame->position
                              : bms_revise_from(frame, bms_first_claimable(frame, protocol, address));
    bms_set_value(owner, frame, from, protocol->index + 1);
}

static void count_misfit(bms_frame_t *frame, const bms_claim_t *claim)
{
    bms_variable_t *misfits = misfits_of(frame, claim);
    uint32_t most = claim->forgiven == BMS_FORGIVES_ALL ? 1 : claim->forgiven + MOST_TO_MAKE_UP;
    bms_set_value(misfits, frame, frame->position, MIN(bms_value_at(misfits, frame) + 1, most));
    frame->misfits.protocols |= UINT64_C(1) << claim->protocol->index;
    frame->misfits.address = claim->address == BMS_NONE ? frame->misfits.address : claim->address;
}

/* Spends a fit on making up for a misfit, if that is due. */
static bool outweighs_misfits(bms_frame_t *frame, const bms_claim_t *claim)
{
    bms_variable_t *misfits = misfits_of(frame, claim);
    uint32_t count = bms_value_at(misfits, frame);
    if (count > claim->forgiven) {
        bms_set_value(misfits, frame, frame->position, count - 1);
    }
    return count <= claim->forgiven;
}

static void take_evidence(bms_frame_t *frame, const bms_claim_t *claims, size_t count)
{
    bool is_proved = false;
    for (const bms_claim_t *claim = claims; claim < claims + count; claim++) {
        if (claim->fit == BMS_MISFIT) {
            count_misfit(frame, claim);
        } else if (claim->fit == BMS_CERTAIN && !is_proved) {
            is_proved = bms_owns(frame, claim->protocol, claim->address) || outweighs_misfits(frame, claim);
            if (is_proved) {
                bms_take_ownership(frame, claim->protocol, claim->address);
            }
        }
    }
}

const bms_claim_t *bms_weigh_claims(bms_frame_t *frame, const bms_claim_t *claims, size_t count)
{
    if (frame->is_recorded && !frame->is_replayed && !frame->message->damaged) {
        take_evidence(frame, claims, count);
    }
    const bms_claim_t *owner = NULL;
    const bms_claim_t *guess = NULL;
    uint32_t proved_in = 0;
    for (const bms_claim_t *claim = claims; claim < claims + count; claim++) {
        if (claim->fit == BMS_UNRELATED) {
            continue;
        }
        frame->has_claimant = true;
        const bms_version_t *ownership = bms_version_at(owner_of(frame, claim->protocol, claim->address), frame);
        if (ownership && ownership->value == claim->protocol->index + 1 && (!owner || claim->fit > owner->fit)) {
            owner = claim;
            proved_in = ownership->proved_in;
        } else if (!ownership && !guess && claim->fit == BMS_PROBABLE &&
                   bms_value_at(misfits_of(frame, claim), frame) == 0) {
            guess = claim;
        }
    }
    if (proved_in > bms_position_packet(frame->position)) {
        frame->claim_basis = wmem_strdup_printf(frame->pinfo->pool, "packet %u proves it", proved_in);
    } else if (!owner && guess) {
        frame->claim_basis = "the frame is typical of it, but nothing proves it yet";
    }
    return owner ? owner : guess;
}
