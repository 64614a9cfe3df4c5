/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_PLUGIN_TRANSPORTS_CAN_H
#define BMS_PLUGIN_TRANSPORTS_CAN_H

#include "plugin/streams/delivery.h"

/* `bus_id` is that of Wireshark's CAN interface mapping, or 0. */
bms_delivery_t bms_can_delivery(packet_info *pinfo, proto_tree *tree, uint16_t bus_id);

#endif
