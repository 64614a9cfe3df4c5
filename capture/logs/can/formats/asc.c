/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Vector's ASC logs, which python-can and can-utils write too. An excerpt without the header is left to can_lines.c.
 *
 *     date Sat Mar 09 10:15:02.100 am 2024
 *     base hex  timestamps absolute
 *        0.010000 1  351             Rx   d 2 14 02  Length = 135910 BitCount = 71 ID = 849
 *        0.020000 1  18FF28F4x       Tx   r 8
 *        0.030000 1  ErrorFrame
 *        0.040000 CANFD   1 Rx        351  NAME  1 0 9 12 14 02 ...
 */
#include "capture/logs/reader.h"
#include "capture/logs/text/text.h"

/* Of the flags after the data of a CANFD line, which may also hold a classic frame. */
#define FLAG_REMOTE 0x10
#define FLAG_FD 0x1000

typedef struct {
    unsigned radix; /* 0 before the header */
    bool are_gaps;
    bms_stamp_t start;
    int64_t offset_us;
} log_t;

static const char *next_word(const char *at)
{
    return bms_skip_blanks(bms_skip_token(at));
}

/* In English or German; 0 if it is none. */
static unsigned read_month(const char *at)
{
    static const char *const names[][2] = {{"Jan", "Jan"}, {"Feb", "Feb"}, {"Mar", "Mrz"}, {"Apr", "Apr"},
                                           {"May", "Mai"}, {"Jun", "Jun"}, {"Jul", "Jul"}, {"Aug", "Aug"},
                                           {"Sep", "Sep"}, {"Oct", "Okt"}, {"Nov", "Nov"}, {"Dec", "Dez"}};
    for (unsigned i = 0; i < G_N_ELEMENTS(names); i++) {
        if (g_str_has_prefix(at, names[i][0]) || g_str_has_prefix(at, names[i][1])) {
            return i + 1;
        }
    }
    return at[0] == 'M' && at[1] & 0x80 ? G_DATE_MARCH : 0;
}

/* "Sat Mar 09 10:15:02.100 am 2024" */
static void read_date(const char *weekday, bms_stamp_t *start)
{
    const char *month = next_word(weekday);
    const char *at = next_word(month);
    uint32_t day = 0;
    uint32_t year = 0;
    bms_stamp_t time_of_day;
    if (!bms_take_number(&at, 10, &day)) {
        return;
    }
    at = bms_skip_blanks(at);
    if (!bms_take_clock_stamp(&at, &time_of_day)) {
        return;
    }
    at += strcspn(at, G_CSET_DIGITS);
    int64_t days = 0;
    if (bms_take_number(&at, 10, &year) && bms_count_days(year, read_month(month), day, &days)) {
        *start = (bms_stamp_t){.us = days * BMS_DAY_US + time_of_day.us, .kind = BMS_STAMP_LOCAL};
    }
}

static bool read_header(log_t *log, const char *at)
{
    if (bms_take(&at, "date ") ||
        (log->radix && g_ascii_strncasecmp(at, "Begin Triggerblock ", strlen("Begin Triggerblock ")) == 0 &&
         (at = next_word(next_word(at))))) {
        read_date(bms_skip_blanks(at), &log->start);
        return log->start.kind != BMS_STAMP_NONE;
    }
    if (bms_take(&at, "base ") && g_str_has_prefix(next_word(at), "timestamps")) {
        log->radix = *at == 'd' ? 10 : 16;
        log->are_gaps = strstr(at, "relative") != NULL;
        return true;
    }
    return false;
}

static bool take_number(const char **at, unsigned radix, uint32_t limit, uint32_t *value)
{
    const bool is_number = bms_take_number(at, radix, value) && *value <= limit && (!**at || bms_is_blank(**at));
    *at = bms_skip_blanks(*at);
    return is_number;
}

static bool read_id(const char *at, unsigned radix, bms_can_frame_t *frame)
{
    const size_t digits = radix == 16 ? bms_count_hex_digits(at) : bms_count_digits(at);
    const bool is_extended = (at[digits] | 0x20) == 'x';
    const uint64_t id = bms_number_at(at, MIN(digits, 10), radix);
    frame->id |= bms_can_id((uint32_t)id & BMS_CAN_MAX_EXTENDED_ID, is_extended);
    return digits > 0 && id <= BMS_CAN_MAX_EXTENDED_ID && at + digits + is_extended == bms_skip_token(at);
}

static bool take_data(const char **at, unsigned radix, bms_can_frame_t *frame)
{
    for (uint32_t i = 0, byte = 0; i < frame->length; i++) {
        if ((radix == 16 && !bms_is_hex_pair(*at)) || !take_number(at, radix, UINT8_MAX, &byte)) {
            return false;
        }
        frame->data[i] = (uint8_t)byte;
    }
    return true;
}

/* From the identifier on. A message's name may stand for that, and the number then ends the line. */
static bool read_classic(const log_t *log, const char *id, const char *at, bms_can_frame_t *frame)
{
    const char *number = strstr(at, " ID = ");
    if (!(number ? read_id(number + strlen(" ID = "), 10, frame) : read_id(id, log->radix, frame))) {
        return false;
    }
    const char type = (char)(*at | 0x20);
    uint32_t code = 0;
    at = next_word(at);
    const bool has_code = take_number(&at, 16, 0xF, &code);
    frame->length = bms_can_length(has_code ? code : 0, false);
    frame->id |= type == 'r' ? BMS_CAN_REMOTE : 0;
    return type == 'r' || (type == 'd' && has_code && take_data(&at, log->radix, frame));
}

/* From the identifier on: an optional name, two flags, the length's code, the length, the data, and more flags. */
static bool read_fd(const log_t *log, const char *id, bms_can_frame_t *frame)
{
    const char *at = next_word(id);
    at = g_ascii_isdigit(*at) ? at : next_word(at);
    uint32_t is_fast = 0;
    uint32_t is_passive = 0;
    uint32_t code = 0;
    uint32_t length = 0;
    if (!read_id(id, log->radix, frame) || !take_number(&at, 10, 1, &is_fast) ||
        !take_number(&at, 10, 1, &is_passive) || !take_number(&at, 16, 0x15, &code) ||
        !take_number(&at, 10, BMS_CAN_FD_LENGTH, &length)) {
        return false;
    }
    frame->length = (uint8_t)length;
    if (!take_data(&at, log->radix, frame)) {
        return false;
    }
    uint32_t flags = FLAG_FD;
    at = next_word(next_word(at));
    take_number(&at, 16, UINT32_MAX, &flags);
    if (flags & FLAG_FD || length > BMS_CAN_CLASSIC_LENGTH) {
        frame->fd_flags = BMS_CAN_FD | (is_fast ? BMS_CAN_FD_FAST : 0) | (is_passive ? BMS_CAN_FD_ERROR_PASSIVE : 0);
    } else if (flags & FLAG_REMOTE) {
        frame->id |= BMS_CAN_REMOTE;
        frame->length = bms_can_length(code, false);
    }
    return true;
}

static bool is_direction(const char *at)
{
    return (at[0] == 'R' || at[0] == 'T') && at[1] == 'x' && bms_is_blank(at[2]);
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    log_t *log = state;
    const char *at = line->text;
    bms_stamp_t offset;
    if (!g_ascii_isdigit(*at)) {
        return read_header(log, at);
    }
    if (!log->radix || !bms_take_seconds(&at, &offset) || offset.decimals == 0 || !bms_is_blank(*at)) {
        return false;
    }
    log->offset_us = log->are_gaps ? MIN(log->offset_us + offset.us, INT64_MAX / 4) : offset.us;
    at = bms_skip_blanks(at);
    const bool is_fd = bms_take(&at, "CANFD ");
    const char *channel = bms_skip_blanks(at);
    const char *first = next_word(channel);
    const char *second = next_word(first);
    bms_can_frame_t frame = {0};
    if (g_str_has_prefix(is_fd ? second : first, "ErrorFrame")) {
        frame = (bms_can_frame_t){.id = BMS_CAN_BUS_ERROR, .length = BMS_CAN_CLASSIC_LENGTH};
    } else if (!g_ascii_isdigit(*channel) || !is_direction(is_fd ? first : second)) {
        return true; /* statistics, a request to send, or another kind of bus */
    } else if (!(is_fd ? read_fd(log, second, &frame) : read_classic(log, first, next_word(second), &frame))) {
        bms_reader_leave_unread(reader, line);
        return true;
    }
    char bus[BMS_LOG_NAME_SIZE];
    bms_copy_text(bus, sizeof bus, channel, bms_skip_token(channel));
    const bms_stamp_t stamp = {.us = log->start.us + log->offset_us,
                               .kind = log->start.kind ? log->start.kind : BMS_STAMP_SECONDS};
    bms_reader_add_can(reader, &frame, stamp, bus);
    return true;
}

const bms_format_t bms_format_asc = {.name = "asc",
                                     .title = "a Vector ASC log",
                                     .kind = BMS_OUTPUT_CAN,
                                     .state_size = sizeof(log_t),
                                     .read_line = read_line};
