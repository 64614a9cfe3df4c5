/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Whose a frame is, where its framing does not say: Modbus units and CAN identifiers are anybody's.
 * A protocol only says how well a frame fits. The core keeps one owner for each bus, family and address.
 */
#ifndef BMS_DISSECTORS_CORE_STATE_CLAIM_H
#define BMS_DISSECTORS_CORE_STATE_CLAIM_H

#include "dissectors/core/frame.h"

typedef enum {
    BMS_UNRELATED, /* the protocol has no such frame, and leaves it alone even where it is the owner */
    BMS_MISFIT,   /* the content contradicts it. An owner keeps the frame all the same: one dead cell disowns no pack */
    BMS_POSSIBLE, /* the frame is its own if it is the owner */
    BMS_PROBABLE, /* also if there is no owner and nothing has contradicted it; marked as inferred */
    BMS_CERTAIN,  /* it becomes the owner, with hindsight */
} bms_fit_t;

/* For a test that no other device passes by chance, however often it tries. */
#define BMS_FORGIVES_ALL UINT16_MAX

typedef struct {
    const bms_protocol_t *protocol;
    uint32_t address; /* BMS_NONE to own the whole bus */
    bms_fit_t fit;
    /* Misfits are counted for each `test`. More than `forgiven` must be made up for: one lucky frame adopts no car. */
    uint32_t test;
    uint16_t forgiven;
} bms_claim_t;

/* The index of the protocol in this one's family that owns the address as of this frame, or else -1. */
int bms_owner(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address);

/* Whether the protocol owns the address as of this frame. */
bool bms_owns(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address);

/* Makes it the owner, on evidence that no claim can carry, such as a frame of another protocol. */
void bms_take_ownership(bms_frame_t *frame, const bms_protocol_t *protocol, uint32_t address);

/* Weighs the claims, of which the earlier wins a tie, and returns the one that gets the frame, or NULL. */
const bms_claim_t *bms_weigh_claims(bms_frame_t *frame, const bms_claim_t *claims, size_t count);

#endif
