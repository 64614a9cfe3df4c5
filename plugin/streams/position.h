/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Numbers what a packet holds, in a way that is the same on every pass. */
#ifndef BMS_PLUGIN_STREAMS_POSITION_H
#define BMS_PLUGIN_STREAMS_POSITION_H

#include "dissectors/core/state/journal.h"

/* The packet's next free position. It lasts as long as the packet is being dissected; take positions by adding to it.
 */
bms_position_t *bms_position_counter(packet_info *pinfo);

void bms_register_positions(void);

#endif
