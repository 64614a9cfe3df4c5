/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recognising a CAN protocol by what its frames hold. Other equipment's data fits now and then, by chance. */
#ifndef BMS_DISSECTORS_CORE_PROOF_H
#define BMS_DISSECTORS_CORE_PROOF_H

#include "dissectors/core/frame.h"

/*
 * Whether the frame proves the protocol. An identifier with more than `forgiven` misfits must first make up for them.
 * A battery that is starting up sends some; the harder the test is to pass by chance, the more can be forgiven.
 */
bool bms_weigh_proof(bms_frame_t *frame, bool fits, unsigned forgiven);

#endif
