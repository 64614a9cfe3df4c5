/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Wireshark's headers, and the types and calls that differ between its releases 4.0 to 4.6. */
#ifndef BMS_DISSECTORS_CORE_COMPAT_H
#define BMS_DISSECTORS_CORE_COMPAT_H

#include <stdbool.h>
#include <stdint.h>
#include <ws_version.h>

#include <epan/packet.h>

#include <epan/expert.h>
#include <epan/prefs.h>
#include <epan/tfs.h>
#include <epan/unit_strings.h>
#include <wsutil/str_util.h>

#define BMS_WIRESHARK_AT_LEAST(major, minor)                                                                           \
    (WIRESHARK_VERSION_MAJOR > (major) || (WIRESHARK_VERSION_MAJOR == (major) && WIRESHARK_VERSION_MINOR >= (minor)))

/* What a heuristic dissector or a button returns, and what a check-box preference is stored in. */
#if BMS_WIRESHARK_AT_LEAST(4, 4)
typedef bool bms_ws_bool_t;
#else
typedef gboolean bms_ws_bool_t;
#endif

static inline void bms_depend_on_packet(packet_info *pinfo, uint32_t packet)
{
#if BMS_WIRESHARK_AT_LEAST(4, 2)
    mark_frame_as_depended_upon(pinfo->fd, packet);
#else
    mark_frame_as_depended_upon(pinfo, packet);
#endif
}

static inline void bms_fill_label(field_info *field, char label[ITEM_LABEL_LENGTH])
{
#if BMS_WIRESHARK_AT_LEAST(4, 6)
    proto_item_fill_label(field, label, NULL);
#else
    proto_item_fill_label(field, label);
#endif
}

/* tvb_get_guint8() is deprecated in 4.6, and its successor missing in 4.0. */
static inline uint8_t bms_tvb_byte(tvbuff_t *tvb, int offset)
{
    return *tvb_get_ptr(tvb, offset, 1);
}

/* val_to_str() changes its arguments in 4.6: use val_to_str_const() or try_val_to_str(). */

#endif
