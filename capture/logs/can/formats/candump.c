/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * candump's screen form and log form. An identifier has 3 digits, or 8 if it is extended.
 *
 *     (000.010000)  can0  RX - -  351   [2]  14 02   '..'
 *     (1709979302.100000) can0 351#1402                       351#R is a remote frame, 351##1... is CAN FD
 *     (12.34) RX0 351 [2] 14 02                               Battery-Emulator
 */
#include "capture/logs/reader.h"
#include "capture/logs/text/text.h"

#define STANDARD_ID_DIGITS 3
#define EXTENDED_ID_DIGITS 8
/* A stamp below this is not a date. */
#define RELATIVE_LIMIT_US (365 * BMS_DAY_US)

typedef struct {
    int64_t last_stamp_us;
    int64_t elapsed_us;
    uint64_t steps;
    uint64_t steps_not_forward;
    bool has_stamp;
} state_t;

static bool read_id(const char *digits, size_t count, bool may_be_unpadded, bms_can_frame_t *frame)
{
    bool is_padded = count == STANDARD_ID_DIGITS || count == EXTENDED_ID_DIGITS;
    if (count == 0 || count > EXTENDED_ID_DIGITS || !(is_padded || may_be_unpadded)) {
        return false;
    }
    uint32_t id = (uint32_t)bms_number_at(digits, count, 16);
    frame->id = id & BMS_CAN_ERROR ? id : bms_can_id(id, count == EXTENDED_ID_DIGITS);
    return id <= (count == STANDARD_ID_DIGITS ? BMS_CAN_MAX_STANDARD_ID : BMS_CAN_ERROR | BMS_CAN_MAX_EXTENDED_ID);
}

/* After the '#'. */
static bool read_log_data(const char *at, bms_can_frame_t *frame)
{
    if ((*at | 0x20) == 'r') {
        frame->id |= BMS_CAN_REMOTE;
        frame->length = at[1] >= '0' && at[1] <= '8' ? (uint8_t)(*++at - '0') : 0;
        return !g_ascii_isalnum(at[1]);
    }
    if (*at == '#' && g_ascii_isxdigit(at[1])) {
        frame->fd_flags = (uint8_t)(BMS_CAN_FD | (bms_number_at(at + 1, 1, 16) & (BMS_CAN_FD - 1)));
        at += 2;
    }
    size_t capacity = frame->fd_flags ? BMS_CAN_FD_LENGTH : BMS_CAN_CLASSIC_LENGTH;
    for (; frame->length < capacity && g_ascii_isxdigit(at[0]) && g_ascii_isxdigit(at[1]); at += at[2] == '.' ? 3 : 2) {
        frame->data[frame->length++] = bms_byte_at(at);
    }
    return !*at || bms_is_blank(*at) || *at == '_' || *at == '`';
}

/* At the '['. */
static bool read_screen_data(const char *at, bms_can_frame_t *frame)
{
    size_t digits = bms_count_digits(++at);
    uint64_t length = bms_number_at(at, MIN(digits, 2), 10);
    if (digits == 0 || digits > 2 || at[digits] != ']' ||
        length > (digits == 2 ? BMS_CAN_FD_LENGTH : BMS_CAN_CLASSIC_LENGTH)) {
        return false;
    }
    frame->length = (uint8_t)length;
    frame->fd_flags = digits == 2 ? frame->fd_flags | BMS_CAN_FD : 0;
    at = bms_skip_blanks(at + digits + 1);
    if (bms_take(&at, "remote request")) {
        frame->id |= BMS_CAN_REMOTE;
        return true;
    }
    return bms_take_hex_pairs(&at, length, frame->data) && !bms_is_hex_pair(bms_skip_blanks(at));
}

/* Battery-Emulator writes "RX0" or "TX1" for the interface, and does not pad identifiers. */
static bool is_emulator_port(const char *name)
{
    return (name[0] == 'R' || name[0] == 'T') && name[1] == 'X' && g_ascii_isdigit(name[2]);
}

/* What -x adds: "RX B E". */
static void take_extras(const char **at, bms_can_frame_t *frame)
{
    const char *next = *at;
    if (!bms_take(&next, "RX ") && !bms_take(&next, "TX ")) {
        return;
    }
    for (next = bms_skip_blanks(next); *next && strchr("-BE", *next) && bms_is_blank(next[1]);) {
        frame->fd_flags |= *next == 'B' ? BMS_CAN_FD_FAST : *next == 'E' ? BMS_CAN_FD_ERROR_PASSIVE : 0;
        next = bms_skip_blanks(next + 1);
    }
    *at = next;
}

static bool read_frame(const char *interface, bms_can_frame_t *frame)
{
    *frame = (bms_can_frame_t){0};
    const char *at = bms_skip_blanks(bms_skip_token(interface));
    take_extras(&at, frame);
    size_t count = bms_count_hex_digits(at);
    if (!g_ascii_isalpha(*interface) || !read_id(at, count, is_emulator_port(interface), frame)) {
        return false;
    }
    at += count;
    if (*at == '#') {
        return read_log_data(at + 1, frame);
    }
    return bms_is_blank(*at) && *bms_skip_blanks(at) == '[' && read_screen_data(bms_skip_blanks(at), frame);
}

/* -td looks like -tz, but its stamps do not keep rising. */
static bms_stamp_t add_up_gaps(bms_log_reader_t *reader, state_t *state, bms_stamp_t stamp)
{
    if (stamp.kind != BMS_STAMP_SECONDS || stamp.us >= RELATIVE_LIMIT_US || stamp.decimals < 6) {
        return stamp;
    }
    state->steps += state->has_stamp;
    state->steps_not_forward += state->has_stamp && stamp.us <= state->last_stamp_us && stamp.us > 0;
    state->has_stamp = true;
    state->last_stamp_us = stamp.us;
    state->elapsed_us = MIN(state->elapsed_us + stamp.us, INT64_MAX / 2);
    stamp.us = bms_log_has(reader, BMS_LOG_TIMES_ARE_GAPS) ? state->elapsed_us : stamp.us;
    return stamp;
}

static void judge_stamps(bms_log_reader_t *reader, void *user_state)
{
    const state_t *state = user_state;
    reader->properties->flags |= state->steps_not_forward * 5 > state->steps ? BMS_LOG_TIMES_ARE_GAPS : 0;
}

/* The interface may follow another program's prefix, and a stamp after that. */
static const char *find_frame(const bms_log_line_t *line, bms_can_frame_t *frame, bms_stamp_t *stamp)
{
    const char *last_sign = NULL;
    for (const char *sign = line->body; (sign = strpbrk(sign, "#[")); sign++) {
        last_sign = *sign == '#' || (g_ascii_isdigit(sign[1]) && (sign[2] == ']' || (sign[2] && sign[3] == ']')))
                        ? sign
                        : last_sign;
    }
    for (const char *at = line->body; last_sign && at < last_sign; at = bms_skip_blanks(at)) {
        if (*at == '(' && bms_take_leading_stamp(&at, stamp)) {
            continue;
        }
        /* "cansend can0 351#00" is a command, and "see 351#2" is prose. */
        if (read_frame(at, frame)) {
            bool is_log_form = *last_sign == '#';
            return !is_log_form || stamp->kind != BMS_STAMP_NONE ||
                           (at == line->body && g_ascii_isdigit(bms_skip_token(at)[-1]))
                       ? at
                       : NULL;
        }
        at = bms_skip_token(at);
    }
    return NULL;
}

/* Other programs print a direction or a message's name where candump has the interface. */
static void name_bus(const char *interface, bool is_log_form, char name[BMS_LOG_NAME_SIZE])
{
    /* Battery-Emulator numbers the two directions of a bus 0 and 1, those of the next 2 and 3. */
    if (is_emulator_port(interface)) {
        g_snprintf(name, BMS_LOG_NAME_SIZE, "can%d", (interface[2] - '0') / 2);
        return;
    }
    bms_copy_text(name, BMS_LOG_NAME_SIZE, interface, bms_skip_token(interface));
    const bool is_usual = g_str_has_prefix(name + (*name == 'v'), "can") && g_ascii_isdigit(name[strlen(name) - 1]);
    if (!is_usual && ((!is_log_form && !strcasestr(name, "can")) || strcasestr(name, "rx") || strcasestr(name, "tx"))) {
        *name = '\0';
    }
}

/* "351#1402", as cansend takes it. */
static bool read_bare_frame(const char *at, bms_can_frame_t *frame)
{
    const size_t count = bms_count_hex_digits(at);
    *frame = (bms_can_frame_t){0};
    return at[count] == '#' && read_id(at, count, false, frame) && read_log_data(at + count + 1, frame) &&
           !*bms_skip_blanks(bms_skip_token(at));
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *user_state)
{
    bms_can_frame_t frame;
    bms_stamp_t stamp = line->stamp;
    char bus[BMS_LOG_NAME_SIZE] = "";
    const char *interface = find_frame(line, &frame, &stamp);
    const bool is_log_form = !interface || interface[strcspn(interface, "#[")] == '#';
    if (interface ? !is_log_form && bms_log_has(reader, BMS_LOG_NOT_CANDUMP) && !reader->is_forced
                  : !read_bare_frame(line->body, &frame)) {
        return false;
    }
    if (is_log_form && bms_reader_is_cut_can(reader, line, &frame)) {
        return true;
    }
    if (interface) {
        name_bus(interface, is_log_form, bus);
    }
    bms_reader_add_can(reader, &frame, add_up_gaps(reader, user_state, stamp), bus);
    return true;
}

const bms_format_t bms_format_candump = {.name = "candump",
                                         .title = "candump output",
                                         .kind = BMS_OUTPUT_CAN,
                                         .state_size = sizeof(state_t),
                                         .read_line = read_line,
                                         .finish = judge_stamps};
