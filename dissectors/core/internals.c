/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/internals.h"

#include <epan/prefs-int.h>

#define MAX_LAYERS 32

bool bms_tree_is_visible(proto_tree *tree)
{
    return tree && PTREE_DATA(tree)->visible;
}

tvbuff_t *bms_packet_tvb(const packet_info *pinfo)
{
    return get_data_source_tvb(pinfo->data_src->data);
}

int64_t bms_packet_file_offset(const packet_info *pinfo)
{
    return pinfo->fd->file_off;
}

void bms_set_packet_number(packet_info *pinfo, uint32_t number)
{
    pinfo->num = number;
}

void bms_trim_layers(packet_info *pinfo)
{
    while (wmem_list_count(pinfo->layers) > MAX_LAYERS) {
        wmem_list_remove_frame(pinfo->layers, wmem_list_tail(pinfo->layers));
    }
}

uint8_t bms_layer_number(const packet_info *pinfo)
{
    return pinfo->curr_layer_num;
}

void bms_restore_layer_number(packet_info *pinfo, uint8_t number)
{
    pinfo->curr_layer_num = number;
}

bool bms_is_preference_set(pref_t *preference)
{
    return preference && prefs_get_bool_value(preference, pref_current);
}
