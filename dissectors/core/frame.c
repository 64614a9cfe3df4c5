/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/frame.h"

#include "dissectors/core/shared_fields.h"

bms_message_t *bms_message_new(wmem_allocator_t *scope, bms_position_t position, int64_t time_ns, bool damaged)
{
    bms_message_t *message = wmem_new(scope, bms_message_t);
    *message = (bms_message_t){
        .position = position,
        .direction = BMS_UNSOLICITED,
        .address = BMS_NONE,
        .command = BMS_NONE,
        .damaged = damaged,
        .time_ns = time_ns,
    };
    return message;
}

void bms_observe_fault(bms_frame_t *frame, const bms_fault_t *fault, bool holds)
{
    bms_fault_observation_t *observation = wmem_new(frame->pinfo->pool, bms_fault_observation_t);
    *observation = (bms_fault_observation_t){frame->message->faults, fault, holds};
    frame->message->faults = observation;
}

void bms_add_plain_remark(bms_frame_t *frame, const char *text)
{
    frame->remarks = frame->remarks ? wmem_strconcat(frame->pinfo->pool, frame->remarks, ", ", text, NULL) : text;
}

void bms_add_remark(bms_frame_t *frame, const char *format, ...)
{
    if (frame->is_told) {
        va_list arguments;
        va_start(arguments, format);
        bms_add_plain_remark(frame, wmem_strdup_vprintf(frame->pinfo->pool, format, arguments));
        va_end(arguments);
    }
}

void bms_begin_pack(bms_frame_t *frame, unsigned number)
{
    bms_pack_t *pack = wmem_new(frame->pinfo->pool, bms_pack_t);
    pack->next = NULL;
    pack->number = number;
    pack->present = 0;
    pack->cells = 0;
    pack->cell_sum = 0;
    pack->cell_voltages = pack->temperatures = NULL;
    *(frame->pack ? &frame->pack->next : &frame->message->packs) = pack;
    frame->pack = pack;
    if (number != 0 && bms_is_wanted(frame, bms_hf[BMS_HF_PACK])) {
        proto_item_set_generated(proto_tree_add_uint(frame->tree, bms_hf[BMS_HF_PACK]->id, frame->tvb, 0, 0, number));
    }
}

void bms_expect_vitals(bms_frame_t *frame)
{
    frame->takes_details = false;
}
