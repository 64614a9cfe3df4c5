/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What Wireshark offers no call for, and so takes reaching into its structures. Each has its reason here, and nothing
 * of the kind is done elsewhere. Check this file first when a new release of Wireshark misbehaves.
 */
#ifndef BMS_DISSECTORS_CORE_INTERNALS_H
#define BMS_DISSECTORS_CORE_INTERNALS_H

#include "dissectors/core/compat.h"

/* Whether labels will be read. proto_field_is_referenced() also says yes to a filter, which needs none. */
bool bms_tree_is_visible(proto_tree *tree);

/* The packet as it was captured. Carriers keep parts of their headers to themselves: a direction, an interface. */
tvbuff_t *bms_packet_tvb(const packet_info *pinfo);

/* Where the packet lies in its file. Nothing else tells it from a dropped packet whose number it has been given. */
int64_t bms_packet_file_offset(const packet_info *pinfo);

/*
 * The Modbus dissector looks for a request only in earlier packets, but one record may hold both request and reply.
 * So the reply is handed over under the next packet's number. Set the true one again afterwards.
 */
void bms_set_packet_number(packet_info *pinfo, uint32_t number);

/* Wireshark takes a long list of layers for runaway recursion, and one record may hold thousands of frames. */
void bms_trim_layers(packet_info *pinfo);

/*
 * ATT files a Write Request under the current layer's number once its subdissector has returned, but looks for it
 * under its own. A subdissector that adds layers must therefore put the number back.
 */
uint8_t bms_layer_number(const packet_info *pinfo);
void bms_restore_layer_number(packet_info *pinfo, uint8_t number);

/* Another dissector's check box; false for NULL. Only Wireshark's internal header declares the getter. */
bool bms_is_preference_set(pref_t *preference);

#endif
