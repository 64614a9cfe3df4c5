/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/view.h"

#include "dissectors/core/shared_fields.h"
#include "framing/bytes.h"

#define FORMAT_ARGUMENTS(text, scope, format)                                                                          \
    do {                                                                                                               \
        va_list arguments;                                                                                             \
        va_start(arguments, format);                                                                                   \
        (text) = wmem_strdup_vprintf(scope, format, arguments);                                                        \
        va_end(arguments);                                                                                             \
    } while (0)

bms_view_t bms_frame_view(bms_frame_t *frame)
{
    return (bms_view_t){.frame = frame, .tree = frame->tree, .data = frame->bytes, .length = frame->length, .width = 1};
}

bms_view_t bms_text_view(bms_frame_t *frame, size_t origin, const uint8_t *bytes, size_t length)
{
    frame->unhexed = bytes;
    frame->unhexed_origin = origin;
    return (bms_view_t){
        .frame = frame, .tree = frame->tree, .data = bytes, .length = length, .origin = origin, .width = 2};
}

bms_view_t bms_slice(const bms_view_t *view, size_t offset, size_t length, bms_role_t role)
{
    bms_view_t slice = *view;
    offset = MIN(offset, view->length);
    slice.data += offset;
    slice.origin += offset * view->width;
    slice.length = MIN(length, view->length - offset);
    slice.role = role;
    return slice;
}

bms_view_t bms_branch(const bms_view_t *view, size_t offset, size_t length, const char *format, ...)
{
    bms_view_t branch = *view;
    if (view->frame->is_visible) {
        const char *text = NULL;
        FORMAT_ARGUMENTS(text, view->frame->pinfo->pool, format);
        bms_span_t span = bms_span(view, offset, length);
        /* Branches of one kind open and close together. */
        int ett = bms_branch_ett[g_str_hash(format) % BMS_BRANCH_KINDS];
        branch.tree = proto_tree_add_subtree(view->tree, view->frame->tvb, span.start, span.length, ett, NULL, text);
    }
    return branch;
}

bms_view_t bms_pack_branch(const bms_view_t *view, size_t offset, size_t length, unsigned number)
{
    bms_frame_t *frame = view->frame;
    if (!frame->is_visible) {
        return *view;
    }
    const bms_view_t branch = bms_branch(view, offset, length, "Pack %u", number);
    bms_pack_branch_t *entry = wmem_new(frame->pinfo->pool, bms_pack_branch_t);
    *entry = (bms_pack_branch_t){frame->pack_branches, frame->pack, proto_tree_get_parent(branch.tree)};
    frame->pack_branches = entry;
    return branch;
}

static proto_item *add_envelope_number(const bms_view_t *view, size_t offset, size_t size, bms_shared_field_t field,
                                       uint32_t value)
{
    if (!view->frame->tree) {
        return NULL;
    }
    bms_span_t span = bms_cover(view, offset, size);
    if (!bms_is_wanted(view->frame, bms_hf[field])) {
        return NULL;
    }
    proto_item *item =
        proto_tree_add_uint(view->tree, bms_hf[field]->id, view->frame->tvb, span.start, span.length, value);
    if (size == 0) {
        proto_item_set_generated(item);
    }
    return item;
}

void bms_add_address(const bms_view_t *view, size_t offset, size_t size, uint32_t address)
{
    view->frame->message->address = address;
    proto_item *item = add_envelope_number(view, offset, size, BMS_HF_ADDRESS, address);
    if (item) {
        proto_item_set_text(item, "Address: 0x%02x (%u)", address, address);
    }
}

void bms_add_command(const bms_view_t *view, size_t offset, size_t size, uint32_t command, const char *name)
{
    view->frame->message->command = command;
    view->frame->message->name = name;
    proto_item *item = add_envelope_number(view, offset, size, BMS_HF_COMMAND, command);
    if (item) {
        proto_item_set_text(item, "Command: %s (0x%02x)", name ? name : "Unknown", command);
    }
}

/* proto_tree_add_checksum() cannot read a checksum that is written in digits. */
static void add_text_checksum(const bms_view_t *view, size_t offset, uint32_t computed)
{
    bms_frame_t *frame = view->frame;
    bool damaged = frame->message->damaged;
    proto_item *item = add_envelope_number(view, offset, 2, BMS_HF_CHECKSUM_16, bms_be16(view->data + offset));
    if (item) {
        proto_item_append_text(item, damaged ? " incorrect, should be 0x%04x" : " [correct]", computed);
    }
    add_envelope_number(view, offset, 0, BMS_HF_CHECKSUM_STATUS,
                        damaged ? PROTO_CHECKSUM_E_BAD : PROTO_CHECKSUM_E_GOOD);
    if (damaged) {
        expert_add_info_format(frame->pinfo, item ? item : view->tree, &bms_ei[BMS_EI_BAD_CHECKSUM],
                               "Bad checksum [should be 0x%04x]", computed);
    }
}

void bms_add_checksum(const bms_view_t *view, size_t offset, size_t size, uint32_t computed)
{
    bms_frame_t *frame = view->frame;
    if (frame->is_replayed) {
        return;
    }
    if (view->width == 2) {
        add_text_checksum(view, offset, computed);
        return;
    }
    bms_span_t span = bms_cover(view, offset, size);
    const header_field_info *field = bms_hf[size == 1 ? BMS_HF_CHECKSUM_8 : BMS_HF_CHECKSUM_16];
    if (frame->message->damaged || bms_is_wanted(frame, field) ||
        bms_is_wanted(frame, bms_hf[BMS_HF_CHECKSUM_STATUS])) {
        proto_tree_add_checksum(view->tree, frame->tvb, (unsigned)span.start, field->id,
                                bms_hf[BMS_HF_CHECKSUM_STATUS]->id, &bms_ei[BMS_EI_BAD_CHECKSUM], frame->pinfo,
                                computed, view->little_endian ? ENC_LITTLE_ENDIAN : ENC_BIG_ENDIAN,
                                PROTO_CHECKSUM_VERIFY);
    }
}

void bms_add_alarm(const bms_view_t *view, size_t offset, size_t size, bms_alarm_level_t level, const char *format, ...)
{
    bms_frame_t *frame = view->frame;
    if (view->role != BMS_LIVE || frame->message->damaged) {
        return;
    }
    bms_alarm_t *alarm = wmem_new(frame->pinfo->pool, bms_alarm_t);
    *alarm = (bms_alarm_t){.level = level, .pack = frame->pack ? frame->pack->number : 0};
    FORMAT_ARGUMENTS(alarm->text, frame->pinfo->pool, format);
    *(frame->last_alarm ? &frame->last_alarm->next : &frame->message->alarms) = alarm;
    frame->last_alarm = alarm;
    frame->message->traits |= BMS_TRAIT_HOLDS_ALARMS;
    if (frame->is_replayed) {
        return;
    }
    bms_span_t span = bms_span(view, offset, size);
    proto_item *item =
        proto_tree_add_string(view->tree, bms_hf[BMS_HF_ALARM]->id, frame->tvb, span.start, span.length, alarm->text);
    expert_add_info_format(frame->pinfo, item, &bms_ei[level == BMS_ALARM_FAULT ? BMS_EI_FAULT : BMS_EI_WARNING],
                           "Alarm: %s", alarm->text);
}

/* A frame that is replayed has no packet to show it in. */
static void add_expert(const bms_view_t *view, size_t offset, size_t size, unsigned expert, const char *text)
{
    const bms_frame_t *frame = view->frame;
    if (!frame->is_replayed) {
        bms_span_t span = bms_span(view, offset, size);
        proto_tree_add_expert_format(view->tree, frame->pinfo, &bms_ei[expert], frame->tvb, span.start, span.length,
                                     "%s", text);
    }
}

void bms_add_refusal(const bms_view_t *view, size_t offset, size_t size, const char *reason)
{
    bms_frame_t *frame = view->frame;
    if (!frame->message->damaged) {
        frame->message->refusal = reason;
        add_expert(view, offset, size, BMS_EI_REFUSAL,
                   wmem_strconcat(frame->pinfo->pool, "Error reply: ", reason, NULL));
    }
}

void bms_add_inference(const bms_view_t *view, size_t offset, size_t size, const char *format, ...)
{
    bms_frame_t *frame = view->frame;
    if (bms_is_wanted(frame, bms_hf[BMS_HF_INFERRED])) {
        const char *text = NULL;
        FORMAT_ARGUMENTS(text, frame->pinfo->pool, format);
        bms_span_t span = bms_span(view, offset, size);
        proto_item_set_generated(
            proto_tree_add_string(view->tree, bms_hf[BMS_HF_INFERRED]->id, frame->tvb, span.start, span.length, text));
    }
}

void bms_add_problem(const bms_view_t *view, size_t offset, size_t size, bms_problem_t problem, const char *format, ...)
{
    bms_frame_t *frame = view->frame;
    const char *text = NULL;
    FORMAT_ARGUMENTS(text, frame->pinfo->pool, format);
    add_expert(view, offset, size, problem, text);
    frame->lacks_values |= problem == BMS_WRONG_LENGTH || problem == BMS_NOT_UNDERSTOOD;
    frame->has_wrong_length |= problem == BMS_WRONG_LENGTH;
}

bool bms_expect_length(const bms_view_t *view, size_t length)
{
    if (view->length != length) {
        bms_add_problem(view, 0, view->length, BMS_WRONG_LENGTH, "Wrong length: %zu bytes of data where %zu are due",
                        view->length, length);
    }
    return view->length == length;
}
