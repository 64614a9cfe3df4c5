/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/streams/stream_tree.h"

#include "dissectors/core/info/summary.h"

static int proto_stream = -1;
static int hf_noise = -1;
static int hf_incomplete = -1;
static int hf_torn = -1;
static int hf_unclaimed = -1;
static int hf_completed_in = -1;
static int hf_fragment = -1;
static int ett_stream = -1;
static expert_field ei_gaps[] = {EI_INIT, EI_INIT, EI_INIT};

/* NULL if nobody is looking. */
static proto_tree *add_branch(const bms_delivery_t *delivery, tvbuff_t *tvb, int start, int length, const char *title)
{
    if (!proto_field_is_referenced(delivery->tree, proto_stream)) {
        return NULL;
    }
    proto_item *item = proto_tree_add_item(delivery->tree, proto_stream, tvb, start, length, ENC_NA);
    proto_item_append_text(item, ", %s", title);
    return proto_item_add_subtree(item, ett_stream);
}

static void show_bytes(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end, int field, const char *title,
                       uint32_t completed_in)
{
    int length = end - start;
    if (length <= 0) {
        return;
    }
    bms_delivery_tell(delivery, NULL, bms_summarise_bytes(delivery->pinfo->pool, title, length));
    proto_tree *tree = add_branch(delivery, tvb, start, length, title);
    if (tree) {
        proto_tree_add_item(tree, field, tvb, start, length, ENC_NA);
    }
    if (tree && completed_in) {
        proto_item_set_generated(proto_tree_add_uint(tree, hf_completed_in, tvb, 0, 0, completed_in));
    }
}

void bms_show_noise(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end, uint32_t completed_in)
{
    show_bytes(delivery, tvb, start, end, hf_noise, "Noise", completed_in);
}

void bms_show_incomplete(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end, uint32_t completed_in)
{
    show_bytes(delivery, tvb, start, end, hf_incomplete, "Incomplete frame", completed_in);
}

void bms_show_torn(bms_delivery_t *delivery, tvbuff_t *tvb, int start, int end)
{
    proto_tree *tree = add_branch(delivery, tvb, start, end - start, "Torn frame");
    if (tree) {
        proto_item_set_generated(proto_tree_add_item(tree, hf_torn, tvb, start, end - start, ENC_NA));
    }
}

void bms_show_unclaimed(bms_delivery_t *delivery, const bms_bytes_t *frame, const bms_framer_t *framer)
{
    show_bytes(delivery, frame->tvb, frame->start, frame->start + frame->length, hf_unclaimed, framer->name, 0);
}

typedef struct {
    packet_info *pinfo;
    proto_tree *tree;
    tvbuff_t *tvb;
} fragment_list_t;

static void add_fragment(const fragment_list_t *list, uint32_t packet, int offset, int length)
{
    if (list->tree) {
        proto_item_set_generated(proto_tree_add_uint_format(list->tree, hf_fragment, list->tvb, offset, length, packet,
                                                            "Packet %u: bytes %d to %d", packet, offset,
                                                            offset + length - 1));
    }
}

static void add_earlier_fragment(bms_fragment_t *fragment, int offset, int length, void *user_data)
{
    const fragment_list_t *list = user_data;
    bms_depend_on_packet(list->pinfo, bms_position_packet(fragment->position));
    add_fragment(list, bms_position_packet(fragment->position), offset, length);
}

void bms_show_fragments(bms_delivery_t *delivery, const bms_stream_t *stream, const bms_frame_ref_t *ref,
                        tvbuff_t *frame_tvb)
{
    add_new_data_source(delivery->pinfo, frame_tvb, "Reassembled frame");
    fragment_list_t list = {delivery->pinfo, add_branch(delivery, frame_tvb, 0, -1, "Reassembled frame"), frame_tvb};
    bms_for_each_fragment(stream, delivery, ref, add_earlier_fragment, &list);
    if (ref->start + ref->length > 0) {
        add_fragment(&list, delivery->pinfo->num, -ref->start, ref->start + ref->length);
    }
}

void bms_show_gap(bms_delivery_t *delivery, tvbuff_t *tvb, bms_gap_t gap)
{
    proto_tree *tree = add_branch(delivery, tvb, 0, 0, "Gap");
    expert_add_info(delivery->pinfo, tree ? tree : delivery->tree, &ei_gaps[gap]);
}

void bms_register_stream_tree(void)
{
    /* clang-format off */
    static hf_register_info fields[] = {
        {&hf_noise, {"Noise", "bms_stream.noise", FT_BYTES, BASE_NONE, NULL, 0, "Bytes that fit no frame", HFILL}},
        {&hf_incomplete, {"Incomplete frame", "bms_stream.incomplete", FT_BYTES, BASE_NONE, NULL, 0, "Bytes of a frame that does not end in this packet", HFILL}},
        {&hf_torn, {"Torn frame", "bms_stream.torn", FT_BYTES, BASE_NONE, NULL, 0, "Bytes of a frame that began and was never finished. Needs two passes: tshark -2", HFILL}},
        {&hf_unclaimed, {"Unclaimed frame", "bms_stream.unclaimed", FT_BYTES, BASE_NONE, NULL, 0, "A frame whose protocol is disabled", HFILL}},
        {&hf_completed_in, {"Completed in", "bms_stream.completed_in", FT_FRAMENUM, BASE_NONE, NULL, 0, "Needs two passes: tshark -2", HFILL}},
        {&hf_fragment, {"Piece in", "bms_stream.piece", FT_FRAMENUM, BASE_NONE, NULL, 0, "A packet that holds bytes of this frame", HFILL}},
    };
    static ei_register_info experts[] = {
        {&ei_gaps[BMS_GAP_BROKE_OFF], {"bms_stream.broke_off", PI_SEQUENCE, PI_NOTE, "Another frame broke off before this one", EXPFILL}},
        {&ei_gaps[BMS_GAP_BYTES_LOST], {"bms_stream.bytes_lost", PI_SEQUENCE, PI_WARN, "Bytes are missing from the capture before this packet", EXPFILL}},
        {&ei_gaps[BMS_GAP_SNAPPED], {"bms_stream.snapped", PI_SEQUENCE, PI_WARN, "The capture's snap length has cut this packet short", EXPFILL}},
    };
    /* clang-format on */
    int *ett = &ett_stream;
    proto_stream = proto_register_protocol("BMS byte stream", "BMS stream", "bms_stream");
    proto_set_cant_toggle(proto_stream);
    proto_register_field_array(proto_stream, fields, array_length(fields));
    proto_register_subtree_array(&ett, 1);
    expert_register_field_array(expert_register_protocol(proto_stream), experts, array_length(experts));
}
