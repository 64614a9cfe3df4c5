/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a serial CAN adapter sends by the Lawicel protocol: a letter, the identifier, the length's code, the data, and
 * perhaps four digits of milliseconds that wrap each minute. Each frame ends in a CR, which a paste may have lost.
 *
 *     t35121402   T18FF28F4214021A2B   r3518        lower case for 11 bits; r is a remote frame, d and b are CAN FD
 */
#include "capture/logs/reader.h"
#include "capture/logs/text/text.h"

#define STAMP_DIGITS 4
#define MINUTE_MS 60000

typedef struct {
    bool has_frames;
    int64_t time_ms;
} state_t;

/* `milliseconds` is negative if the frame has none. */
static bool take_frame(const char **at, bool may_be_fd, bms_can_frame_t *frame, int *milliseconds)
{
    const char type = g_ascii_tolower(**at);
    const bool is_fd = may_be_fd && (type == 'd' || type == 'b');
    const size_t id_digits = g_ascii_isupper(**at) ? 8 : 3;
    const char *digits = *at + 1;
    const size_t count = type == 't' || type == 'r' || is_fd ? bms_count_hex_digits(digits) : 0;
    if (count <= id_digits) {
        return false;
    }
    const uint32_t id = (uint32_t)bms_number_at(digits, id_digits, 16);
    const unsigned code = (unsigned)bms_number_at(digits + id_digits, 1, 16);
    *frame = (bms_can_frame_t){.id = bms_can_id(id, id_digits > 3) | (type == 'r' ? BMS_CAN_REMOTE : 0),
                               .length = bms_can_length(code, is_fd),
                               .fd_flags = is_fd ? BMS_CAN_FD | (type == 'b' ? BMS_CAN_FD_FAST : 0) : 0};
    const size_t data_length = type == 'r' ? 0 : frame->length;
    const size_t needed = id_digits + 1 + 2 * data_length;
    if (id > (id_digits > 3 ? BMS_CAN_MAX_EXTENDED_ID : BMS_CAN_MAX_STANDARD_ID) ||
        (!is_fd && code > BMS_CAN_CLASSIC_LENGTH) || (count != needed && count != needed + STAMP_DIGITS) ||
        (g_ascii_isalpha(digits[count]) && !strchr("tTrRzZ", digits[count]))) {
        return false;
    }
    bms_unhex(digits + id_digits + 1, data_length, frame->data);
    *milliseconds = count > needed ? (int)bms_number_at(digits + needed, STAMP_DIGITS, 16) : -1;
    *at = digits + count;
    return *milliseconds < MINUTE_MS;
}

/* Past the CR in any spelling, and the adapter's "z" for a frame that it has sent. */
static const char *skip_between_frames(const char *at)
{
    while (bms_take(&at, "\\r") || bms_take(&at, "<CR>") || bms_take(&at, "[CR]") || bms_take(&at, "^M") ||
           bms_take(&at, " ") || bms_take(&at, "z") || bms_take(&at, "Z")) {
    }
    return at;
}

/* The frames are all of the line, or follow its label as the last word. */
static const char *find_frames(const bms_log_line_t *line)
{
    const char *first = skip_between_frames(line->body);
    if (*first && strchr("tTrRdDbB", *first) && bms_count_hex_digits(first + 1) > 3) {
        return first;
    }
    const char *last = memrchr(line->body, ' ', (size_t)(line->end - line->body));
    last = last ? last + 1 : line->end;
    bms_take(&last, "b'");
    return (*last | 0x20) == 't' && bms_count_hex_digits(last + 1) > STAMP_DIGITS + 1 ? last : NULL;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *user_state)
{
    state_t *state = user_state;
    const char *first = find_frames(line);
    const char *at = first;
    bms_can_frame_t frame;
    for (int milliseconds; at && take_frame(&at, state->has_frames, &frame, &milliseconds);
         at = skip_between_frames(at)) {
        /* One short word such as "r1234" among others is no frame. */
        if (!state->has_frames && *bms_skip_punctuation(skip_between_frames(at)) && frame.length < 2) {
            return false;
        }
        bms_stamp_t stamp = line->stamp;
        if (milliseconds >= 0 && stamp.kind == BMS_STAMP_NONE) {
            state->time_ms += (milliseconds - state->time_ms % MINUTE_MS + MINUTE_MS) % MINUTE_MS;
            stamp = (bms_stamp_t){.us = state->time_ms * 1000, .kind = BMS_STAMP_SECONDS};
        }
        state->has_frames = true;
        bms_reader_add_can(reader, &frame, stamp, "");
    }
    if (at && state->has_frames && (*at | 0x20) == 't') {
        bms_reader_leave_unread(reader, line);
        return true;
    }
    return at != first;
}

const bms_format_t bms_format_slcan = {.name = "slcan",
                                       .title = "slcan frames",
                                       .kind = BMS_OUTPUT_CAN,
                                       .state_size = sizeof(state_t),
                                       .read_line = read_line};
