/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bms-to-inverter's CAN lines: "Buffer (HEX): [0x51, 0x03, ...]" with the 16 bytes of a SocketCAN frame. */
#include <string.h>

#include "capture/logs/hex_run.h"
#include "framing/bytes.h"
#include "framing/marks.h"

#define MARK "Buffer (HEX): ["

enum {
    AT_LENGTH = 4,
    AT_DATA = 8,
    BUFFER_LENGTH = 16,
};

/* Serial lines look the same, and a piece of a serial frame may have the zeros of the padding. */
static bool is_serial(const bms_pass_t *pass, const bms_label_t *label, const uint8_t *bytes)
{
    const bms_origin_t origin = {.sender = label->sender};
    return bms_pass_is_inside_frame(pass, BMS_FORMAT_hex, &origin) ||
           (bytes[AT_LENGTH] == 0 && bms_may_start_frame(bytes, BUFFER_LENGTH));
}

static bool read_line(bms_pass_t *pass, const bms_log_line_t *line, void *state)
{
    (void)state;
    const char *mark = strstr(line->body, MARK);
    const uint8_t *bytes = pass->bytes;
    bms_hex_run_t run;
    if (!mark || (size_t)(line->end - mark) > strlen(MARK) + (BUFFER_LENGTH + 1) * strlen("0x00, ") ||
        !bms_read_hex_run(mark + strlen(MARK), pass->bytes, &run) || run.length != BUFFER_LENGTH || *run.end != ']' ||
        run.has_three_digits || bms_le32(bytes + AT_LENGTH) > BMS_CAN_CLASSIC_LENGTH) {
        return false;
    }
    const bms_label_t label = bms_read_label(line->body, mark, false);
    if (is_serial(pass, &label, bytes)) {
        return false;
    }
    uint32_t id = bms_le32(bytes);
    bms_can_frame_t frame = {.id = id > BMS_CAN_MAX_EXTENDED_ID ? id : bms_can_id(id, false),
                             .length = bytes[AT_LENGTH]};
    memcpy(frame.data, bytes + AT_DATA, frame.length);
    bms_pass_add_can(pass, &frame, line->stamp, 0);
    return true;
}

const bms_format_t bms_format_can_buffer = {
    .name = "can-buffer", .title = "bms-to-inverter's CAN lines", .kind = BMS_OUTPUT_CAN, .read_line = read_line};
