/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Shows findings in the packets that raised them, on every pass. */
#ifndef BMS_PLUGIN_STREAMS_FINDING_TREE_H
#define BMS_PLUGIN_STREAMS_FINDING_TREE_H

#include "plugin/diagnosis/findings.h"

#define BMS_INFO_SEPARATOR " | "

/* On the first pass, files the link's new findings under `position`. Returns those there, linked by next_in_packet. */
const bms_finding_t *bms_findings_at(bms_link_t *link, bms_position_t position);

void bms_show_finding(packet_info *pinfo, proto_tree *root, tvbuff_t *tvb, const bms_finding_t *finding);

void bms_register_findings(void);

#endif
