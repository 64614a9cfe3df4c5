/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * YD/T 1363 frames that are more than a '~' and digits: someone has spaced out their fields, or their INFO is text.
 *
 *     ~25014600D07C0001 10 0DC0 0DDD ... E1CA
 *     7E 20 02 46 42 E0 02 02 FD 33 0D            as makers' documents show it; on the wire each digit is a byte
 *     ~21014600C040TB-48100-CAN   ...   F1FD
 *
 * Only its length and checksum show where such a frame ends, so it must be whole and on one line.
 */
#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/bare_frame.h"
#include "capture/logs/text/text.h"
#include "framing/ydt1363.h"

#define HEADER_DIGITS (BMS_YDT_INFO_OFFSET - 1)
#define MAX_DIGITS (BMS_MAX_FRAME_LENGTH - 2)

/* Copies the digits of a frame without what stands between them. Returns how many; 0 if they are too few. */
static size_t gather_digits(const char **at, char *digits)
{
    size_t wanted = HEADER_DIGITS;
    size_t count = 0;
    for (; count < wanted && g_ascii_isxdigit(*(*at += strspn(*at, " \t|-_"))); (*at)++) {
        digits[count++] = g_ascii_toupper(**at);
        wanted = count == HEADER_DIGITS ? bms_bare_frame_announced(digits, count) : wanted;
    }
    return count == wanted && count > HEADER_DIGITS && !g_ascii_isalnum(**at) ? count : 0;
}

/* `at` follows the '~'. Returns the number of characters up to the CR; 0 if this is no such frame. */
static size_t read_after_tilde(const bms_log_line_t *line, const char *at, char *text)
{
    const size_t digits = bms_count_hex_digits(at);
    const size_t announced = bms_bare_frame_announced(at, digits);
    if (!at[digits] || (announced > 0 && digits >= announced)) {
        return 0;
    }
    if (announced > 0 && announced <= (size_t)(line->end - at) && bms_count_hex_digits(at + announced - 4) >= 4 &&
        bms_bare_frame_checks(at, announced)) {
        memcpy(text, at, announced);
        return announced;
    }
    return gather_digits(&at, text);
}

static size_t read_as_in_documents(const char *at, char *text)
{
    const size_t count = gather_digits(&at, text);
    at = bms_skip_blanks(at);
    return count > 0 && g_ascii_strncasecmp(at, "0D", 2) == 0 && bms_bare_frame_checks(text, count) ? count : 0;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    (void)state;
    char *frame = (char *)reader->bytes;
    const char *start = strchr(line->body, '~');
    size_t count = start && !strchr(start + 1, '~') ? read_after_tilde(line, start + 1, frame + 1) : 0;
    if (!start && (start = strstr(line->body, "7E 2"))) {
        count = read_as_in_documents(start + 2, frame + 1);
    }
    /* The text column of a dump, and the quotes of a literal, belong to their own formats. */
    if (count == 0 || count > MAX_DIGITS || (start - line->body >= 2 && start[-2] == 'b' && strchr("'\"", start[-1]))) {
        return false;
    }
    frame[0] = '~';
    frame[count + 1] = '\r';
    const bms_label_t label = bms_label_between(reader, line, line->body, start);
    const bms_origin_t origin = bms_origin_of(reader, &label);
    bms_free_text_add(reader, &origin, &label, &(bms_candidate_t){.bytes = reader->bytes, .length = count + 2});
    return true;
}

const bms_format_t bms_format_spaced = {.name = "ascii-spaced", .title = "spaced ~ frames", .read_line = read_line};
