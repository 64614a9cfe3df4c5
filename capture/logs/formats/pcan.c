/* SPDX-License-Identifier: GPL-2.0-or-later */
/* PEAK's trace files, versions 1.0 to 2.1. Every version is read as a list of the columns that 2.x names. */
#include "capture/logs/pass.h"
#include "capture/logs/text.h"

#define DAYS_BEFORE_EPOCH 25569 /* since 1899-12-30 */
#define MAX_DAYS 75000
#define STANDARD_ID_DIGITS 4
#define BUS_ERROR 0x80 /* SocketCAN's class for an error on the bus */

typedef struct {
    char columns[16]; /* empty if the header is missing, or lists none */
    int64_t start_us; /* local time; 0 if unknown */
} trace_t;

typedef struct {
    bms_can_frame_t frame;
    int64_t offset_us;
    uint32_t bus;
} message_t;

static const struct {
    char name[3];
    uint8_t fd_flags;
    uint32_t id_flags;
} types[] = {
    {"Rx", 0, 0},
    {"Tx", 0, 0},
    {"DT", 0, 0},
    {"FD", BMS_CAN_FD, 0},
    {"FB", BMS_CAN_FD | BMS_CAN_FD_FAST, 0},
    {"FE", BMS_CAN_FD | BMS_CAN_FD_ERROR_PASSIVE, 0},
    {"BI", BMS_CAN_FD | BMS_CAN_FD_FAST | BMS_CAN_FD_ERROR_PASSIVE, 0},
    {"RR", 0, BMS_CAN_REMOTE},
    {"ER", 0, BMS_CAN_ERROR | BUS_ERROR},
};

static void read_comment(trace_t *trace, const char *at)
{
    if (bms_take(&at, ";$FILEVERSION=")) {
        *trace = (trace_t){0};
    } else if (bms_take(&at, ";$STARTTIME=")) {
        char number[32];
        g_strlcpy(number, at, sizeof number);
        double days = g_ascii_strtod(g_strdelimit(number, ",", '.'), NULL);
        /* The days are too coarse for microseconds. */
        bool is_date = days > DAYS_BEFORE_EPOCH && days < MAX_DAYS;
        trace->start_us =
            is_date ? ((int64_t)((days - DAYS_BEFORE_EPOCH) * (double)BMS_DAY_US) + 500) / 1000 * 1000 : 0;
    } else if (bms_take(&at, ";$COLUMNS=")) {
        size_t count = 0;
        for (; *at && count < sizeof trace->columns - 1; at++) {
            trace->columns[count] = *at;
            count += g_ascii_isalpha(*at);
        }
        trace->columns[count] = '\0';
    }
}

static bool read_type(const char *at, bms_can_frame_t *frame)
{
    for (size_t i = 0; i < G_N_ELEMENTS(types); i++) {
        if (bms_take(&at, types[i].name)) {
            frame->fd_flags = types[i].fd_flags;
            frame->id |= types[i].id_flags;
            return bms_is_blank(*at);
        }
    }
    return false;
}

static bool read_id(const char *at, bms_can_frame_t *frame)
{
    size_t digits = bms_count_hex_digits(at);
    uint32_t id = 0;
    if (digits < 3 || !bms_take_number(&at, 16, &id) || id > BMS_CAN_MAX_EXTENDED_ID) {
        return false;
    }
    frame->id |= bms_can_id(id, digits > STANDARD_ID_DIGITS);
    return true;
}

static bool read_length(const char *at, bool is_code, bms_can_frame_t *frame)
{
    static const uint8_t fd_lengths[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    uint32_t length = 0;
    if (!bms_take_number(&at, 10, &length) || (is_code && length >= sizeof fd_lengths)) {
        return false;
    }
    if (is_code) {
        length = frame->fd_flags ? fd_lengths[length] : MIN(length, BMS_CAN_CLASSIC_LENGTH);
    }
    frame->length = (uint8_t)length;
    return length <= (frame->fd_flags ? BMS_CAN_FD_LENGTH : BMS_CAN_CLASSIC_LENGTH);
}

static bool read_column(char column, const char *at, message_t *message)
{
    bms_can_frame_t *frame = &message->frame;
    bms_stamp_t milliseconds;
    switch (column) {
    case 'N':
        return g_ascii_isdigit(*at);
    case 'O':
        if (!bms_take_seconds(&at, &milliseconds)) {
            return false;
        }
        message->offset_us = milliseconds.us / 1000;
        return bms_is_blank(*at);
    case 'T':
        return read_type(at, frame);
    case 'B':
        return bms_take_number(&at, 10, &message->bus);
    case 'I':
        return read_id(at, frame);
    case 'd':
        return bms_take(&at, "Rx") || bms_take(&at, "Tx");
    case 'R':
        return *at == '-';
    case 'l':
    case 'L':
        return read_length(at, column == 'L', frame);
    case 'D':
        frame->id |= bms_take(&at, "RTR") ? BMS_CAN_REMOTE : 0;
        return frame->id & BMS_CAN_REMOTE ||
               (bms_take_hex_pairs(&at, frame->length, frame->data) && !bms_is_hex_pair(bms_skip_blanks(at)));
    default:
        return true;
    }
}

static bool read_message(const char *columns, const char *at, message_t *message)
{
    *message = (message_t){0};
    for (; *columns; columns++, at = bms_skip_blanks(bms_skip_token(at))) {
        if (!read_column(*columns, at, message)) {
            return false;
        }
        if (message->frame.id & BMS_CAN_ERROR) {
            message->frame.length = BMS_CAN_CLASSIC_LENGTH; /* PEAK's details mean something else in SocketCAN */
            message->bus = strchr(columns, 'B') ? (uint32_t)g_ascii_strtoull(bms_skip_token(at), NULL, 10) : 0;
            return true;
        }
    }
    return true;
}

static bool read_any_version(const char *text, message_t *message)
{
    static const char *const first_versions[] = {"NOTIlD", "NOBTIRlD", "NOBTIlD", "NOIlD", NULL};
    static const char *const second_versions[] = {"NOTIdlD", "NOTBIdRLD", NULL};
    char after_number = text[bms_count_digits(text)];
    if (after_number != ')' && !bms_is_blank(after_number)) {
        return false;
    }
    for (const char *const *columns = after_number == ')' ? first_versions : second_versions; *columns; columns++) {
        if (read_message(*columns, text, message)) {
            return true;
        }
    }
    return false;
}

static bool read_line(bms_pass_t *pass, const bms_log_line_t *line, void *state)
{
    trace_t *trace = state;
    if (*line->text == ';') {
        read_comment(trace, line->text);
        return trace->start_us != 0 || line->text[1] == '$';
    }
    message_t message;
    bool is_message = *trace->columns
                          ? strchr(trace->columns, 'I') && read_message(trace->columns, line->text, &message)
                          : read_any_version(line->text, &message);
    if (is_message) {
        const bms_stamp_t stamp = {.us = trace->start_us + message.offset_us,
                                   .kind = trace->start_us ? BMS_STAMP_LOCAL : BMS_STAMP_SECONDS};
        bms_pass_add_can(pass, &message.frame, stamp, message.bus);
    }
    return is_message;
}

const bms_format_t bms_format_pcan = {.name = "pcan",
                                      .title = "a PCAN trace",
                                      .kind = BMS_OUTPUT_CAN,
                                      .state_size = sizeof(trace_t),
                                      .read_line = read_line};
