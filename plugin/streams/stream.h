/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Joins the bytes of one wire, and finds the frames in them. */
#ifndef BMS_PLUGIN_STREAMS_STREAM_H
#define BMS_PLUGIN_STREAMS_STREAM_H

#include "plugin/streams/delivery.h"

/*
 * Dissects the frames that the bytes from `start` on complete, and shows the rest as noise or as an incomplete frame.
 * `wire` tells the streams of one bus apart, and is below BMS_SENDER_COUNT. False if the bus is not claimed yet.
 */
bool bms_dissect_stream(bms_delivery_t *delivery, unsigned wire, tvbuff_t *tvb, int start);

/* On the first pass, before the bus is claimed: joins the bytes of an earlier packet to the stream. */
void bms_catch_up_stream(packet_info *pinfo, bms_bus_t *bus, unsigned wire, uint32_t packet, const bms_bytes_t *bytes);

#endif
