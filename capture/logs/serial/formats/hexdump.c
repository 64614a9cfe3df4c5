/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Rows that begin with their offset. A line "*" repeats the row above it up to the next offset.
 *
 *     00000000  7e 32 30 31 32 34 36 36  31 30 30 30 30 46 44 41  |~201246610000FDA|    hexdump -C, od, Wireshark
 *     00000000: 7e32 3031 3234 3636 3130 3030 3046 4441  ~201246610000FDA               xxd
 *     0000000 327e 3130 3432 3636 3031 3030 4630 4144                                   hexdump, in swapped pairs
 *     0x00: 7e 32 30 31 32 34 36 36                                                     home-made, perhaps after a
 * label
 */
#include <inttypes.h>

#include "capture/logs/serial/free_text.h"
#include "capture/logs/serial/notation/dump_row.h"
#include "capture/logs/serial/reprints.h"
#include "capture/logs/text/text.h"

#define USUAL_ROW 16
#define HALF_ROW 8
#define MAX_ROW 256
#define ADDRESS_DIGITS 8
#define MIN_OFFSET_DIGITS 4
#define MAX_OFFSET_DIGITS 12
/* hexdump and od write this many; they show 16-bit words, low byte last. */
#define WORD_DUMP_OFFSET_DIGITS 7
#define MAX_REPEATED_BYTES ((uint64_t)16 << 20)

/* The last row waits for the next offset, which may cut its padding off or repeat it. */
typedef struct {
    bms_origin_t origin;
    size_t offset_digits; /* 0 outside a dump */
    unsigned radix;       /* 0 until two offsets have shown it */
    uint64_t offset;
    size_t length;
    bool is_held;
    bool is_repeated;
    bool is_swapped;
    uint8_t bytes[MAX_ROW];
} dump_t;

static void release(bms_log_reader_t *reader, void *state)
{
    dump_t *dump = state;
    if (dump->is_held) {
        bms_add_unless_reprinted(reader, &dump->origin, &(bms_label_t){0}, dump->bytes, dump->length);
    }
    dump->origin.flags = 0;
    dump->is_held = false;
}

/* od counts in octal, and others in decimal. */
static uint64_t read_offset(dump_t *dump, const char *digits, size_t count)
{
    static const unsigned radixes[] = {16, 8, 10};
    for (size_t i = 0; !dump->radix && dump->length > 0 && i < G_N_ELEMENTS(radixes); i++) {
        if (bms_number_at(digits, count, radixes[i]) == dump->offset + dump->length && dump->length >= 10) {
            dump->radix = radixes[i];
        }
    }
    return bms_number_at(digits, count, dump->radix ? dump->radix : 16);
}

/* Gives out the held row, and its copies up to `offset`. False if bytes are missing before that. */
static bool catch_up(bms_log_reader_t *reader, dump_t *dump, uint64_t offset)
{
    uint64_t reached = dump->offset + dump->length;
    release(reader, dump);
    if (dump->is_repeated && offset > reached + MAX_REPEATED_BYTES) {
        bms_reader_warn(reader, "left out %" PRIu64 " bytes that only repeat one row", offset - reached);
        return false;
    }
    for (; dump->is_repeated && reached + dump->length <= offset; reached += dump->length) {
        bms_reader_add_serial(reader, &dump->origin, dump->bytes, dump->length);
    }
    return reached == offset;
}

static bool read_last_offset(bms_log_reader_t *reader, dump_t *dump, uint64_t offset)
{
    uint64_t reached = dump->offset + dump->length;
    if (offset + 1 == reached && dump->is_swapped) {
        dump->length--;
    } else if (offset != reached &&
               !(dump->is_repeated && offset > reached && (offset - reached) % dump->length == 0)) {
        return false;
    }
    catch_up(reader, dump, offset);
    *dump = (dump_t){0};
    return true;
}

static void hold_row(bms_log_reader_t *reader, dump_t *dump, uint64_t offset, size_t length, bool is_swapped)
{
    dump->offset = offset;
    dump->length = length;
    dump->is_repeated = false;
    dump->is_swapped = is_swapped;
    dump->is_held = true;
    for (size_t i = 0; i < length; i++) {
        dump->bytes[i] = reader->bytes[is_swapped ? i ^ 1 : i];
    }
    reader->free_text.origin = dump->origin;
    reader->free_text.has_heading = false;
    bms_reader_hold(reader);
}

static bool read_row(bms_log_reader_t *reader, const bms_log_line_t *line, dump_t *dump, const char *label_end,
                     const char *digits, size_t count)
{
    const char *at = digits + count;
    bool has_colon = bms_take(&at, ":") || bms_take(&at, " |");
    /* In "0x00 0x7E" the first number is a byte like the second. */
    if (!bms_is_blank(*at) || (!has_colon && count == 2 && g_str_has_prefix(at, " 0x"))) {
        return false;
    }
    bms_dump_row_t row = bms_read_dump_row(bms_skip_blanks(at), reader->bytes, MAX_ROW);
    bool is_swapped = !has_colon && count == WORD_DUMP_OFFSET_DIGITS &&
                      (row.group_digits == 4 || (dump->is_swapped && row.length == 1));
    row.length -= is_swapped ? row.length % 2 : 0; /* half a word is its later byte */
    if (row.length == 0 || (row.group_digits > 2 && !has_colon && !is_swapped)) {
        return false;
    }
    bool is_same_dump = count == dump->offset_digits || (count == dump->offset_digits + 1 && *digits == '1');
    uint64_t offset = is_same_dump ? read_offset(dump, digits, count) : bms_number_at(digits, count, 16);
    bool is_next = is_same_dump && (offset == dump->offset + dump->length ||
                                    (dump->is_repeated && offset > dump->offset && offset % dump->length == 0));
    /* Away from the start, a number before some bytes is more often a time. */
    bool is_excerpt = offset % USUAL_ROW == 0 && row.length == USUAL_ROW && (row.has_text || is_swapped);
    /* ESP-IDF gives the buffer's address for the first offset. */
    const char *text = label_end > line->body ? strchr(at, '|') : NULL;
    bool is_address = text && count == ADDRESS_DIGITS && strnlen(text, row.length + 3) == row.length + 2;
    if ((offset != 0 || (label_end > line->body && row.length < HALF_ROW)) && !is_next && !is_excerpt && !is_address) {
        return false;
    }
    bool follows_loss = dump->offset_digits > 0 && !catch_up(reader, dump, offset) && offset != 0 && !is_address;
    if (!is_next || reader->free_text.has_heading || line->stamp.kind != BMS_STAMP_NONE) {
        bms_label_t label = bms_label_between(reader, line, line->body, label_end);
        label.sender = label.sender == BMS_SENDER_UNKNOWN && is_next && !reader->free_text.has_heading
                           ? dump->origin.sender
                           : label.sender;
        label.has_other_words = true;
        dump->origin = bms_origin_of(reader, &label);
    }
    dump->origin.flags = follows_loss ? BMS_RECORD_BYTES_LOST : 0;
    dump->offset_digits = count;
    hold_row(reader, dump, offset, row.length, is_swapped);
    return true;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    dump_t *dump = state;
    const char *at = line->body;
    if (*at == '*' && dump->offset_digits > 0 && !*bms_skip_blanks(at + 1)) {
        dump->is_repeated = true;
        return true;
    }
    /* A logger's prefix may lead each row. */
    const char *after_label = g_ascii_isdigit(*at) ? NULL : strstr(at, ": 0x");
    at = after_label ? after_label + strlen(": ") : at;
    const char *label_end = at;
    const bool is_prefixed = bms_take(&at, "0x");
    size_t count = bms_count_hex_digits(at);
    /* A short offset needs more to tell it from a byte, as in "0x10 7e 32" and "10: 7e 32". */
    const bool is_marked = count >= 2 && (is_prefixed || (at[count] == ':' && at[count - 1] == '0'));
    if ((count < MIN_OFFSET_DIGITS && !is_marked) || count > MAX_OFFSET_DIGITS) {
        return false;
    }
    if (!*bms_skip_punctuation(at + count)) {
        return count >= MIN_OFFSET_DIGITS && count == dump->offset_digits &&
               read_last_offset(reader, dump, read_offset(dump, at, count));
    }
    return read_row(reader, line, dump, label_end, at, count);
}

const bms_format_t bms_format_hexdump = {
    .name = "hexdump", .title = "a hex dump", .state_size = sizeof(dump_t), .read_line = read_line, .release = release};
