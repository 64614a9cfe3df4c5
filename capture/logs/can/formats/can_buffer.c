/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * bms-to-inverter's CAN lines, with the 16 bytes of a SocketCAN frame: identifier, length, padding and data.
 *
 *     Received: Buffer (HEX): [0x51, 0x03, 0x00, 0x00, 0x02, 0x00, 0x00, 0x00, 0x14, 0x02, 0x00, ...]
 */
#include <string.h>

#include "capture/logs/serial/notation/hex_run.h"
#include "framing/bytes.h"
#include "framing/start_bytes.h"

#define LABEL "Buffer (HEX): ["

enum {
    AT_LENGTH = 4,
    AT_DATA = 8,
    BUFFER_LENGTH = 16,
};

/* Serial lines look the same, and a fragment of a serial frame may have the zeros of the padding. */
static bool is_serial(const bms_log_reader_t *reader, const bms_label_t *label, const uint8_t *bytes)
{
    const bms_origin_t origin = {.sender = label->sender};
    return bms_reader_is_inside_frame(reader, BMS_FORMAT_hex, &origin) ||
           (bytes[AT_LENGTH] == 0 && bms_may_start_frame(bytes, BUFFER_LENGTH));
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    (void)state;
    const char *label_start = strstr(line->body, LABEL);
    const uint8_t *bytes = reader->bytes;
    bms_hex_run_t run;
    if (!label_start || (size_t)(line->end - label_start) > strlen(LABEL) + (BUFFER_LENGTH + 1) * strlen("0x00, ") ||
        !bms_read_hex_run(label_start + strlen(LABEL), reader->bytes, &run) || run.length != BUFFER_LENGTH ||
        *run.end != ']' || run.has_three_digits || bms_le32(bytes + AT_LENGTH) > BMS_CAN_CLASSIC_LENGTH) {
        return false;
    }
    const bms_label_t label = bms_read_label(line->body, label_start, false);
    if (is_serial(reader, &label, bytes)) {
        return false;
    }
    uint32_t id = bms_le32(bytes);
    bms_can_frame_t frame = {.id = id > BMS_CAN_MAX_EXTENDED_ID ? id : bms_can_id(id, false),
                             .length = bytes[AT_LENGTH]};
    memcpy(frame.data, bytes + AT_DATA, frame.length);
    bms_reader_add_can(reader, &frame, line->stamp, "");
    return true;
}

const bms_format_t bms_format_can_buffer = {
    .name = "can-buffer", .title = "bms-to-inverter's CAN lines", .kind = BMS_OUTPUT_CAN, .read_line = read_line};
