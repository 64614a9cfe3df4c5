/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every frame's tree and columns have, whatever its protocol. */
#ifndef BMS_DISSECTORS_CORE_DISSECTION_H
#define BMS_DISSECTORS_CORE_DISSECTION_H

#include "dissectors/core/frame.h"

/* Puts the parties into the Source and Destination columns, unless the transport has addresses of its own. */
void bms_show_talkers(const bms_frame_t *frame);

/* For the plugin: runs message->protocol's dissector, between what every frame's tree begins and ends with. */
void bms_dissect_frame(bms_frame_t *frame, proto_tree *tree);

#endif
