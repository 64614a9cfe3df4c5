/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * socat -x, -v or both: a header, then that many bytes as rows of hex or as text.
 *
 *     > 2024/03/09 10:15:02.000100214  length=4 from=0 to=3
 *      7e 32 30 31                                      ~201
 *     --
 */
#include "capture/logs/serial/notation/dump_row.h"
#include "capture/logs/serial/notation/quoted.h"
#include "capture/logs/text/text.h"

#define USUAL_ROW 16

typedef struct {
    bms_origin_t origin;
    size_t remaining;
    bool has_begun;
    bool has_text_column;
    uint64_t text_line; /* the number of the header, or of the last line read as text */
} block_t;

typedef struct {
    const char *start;
    bms_origin_t origin;
    uint32_t length;
} header_t;

/* Before version 1.8 the fraction has nine digits, but counts microseconds. */
static void mend_fraction(bms_log_reader_t *reader, bms_stamp_t *stamp, const char *end)
{
    if (stamp->decimals != 9) {
        return;
    }
    uint64_t fraction = bms_number_at(end - 9, 9, 10);
    reader->properties->flags |= fraction >= G_USEC_PER_SEC ? BMS_LOG_SOCAT_NANOSECONDS : 0;
    if (!bms_log_has(reader, BMS_LOG_SOCAT_NANOSECONDS)) {
        stamp->us += (int64_t)(fraction - fraction / 1000);
    }
}

/* "> 2024/03/09 10:15:02.000100214  length=18 from=0 to=17", perhaps after the text of the block before. */
static bool find_header(bms_log_reader_t *reader, const bms_log_line_t *line, header_t *header)
{
    const char *length = strstr(line->text, " length=");
    const char *date = length ? memrchr(line->start, '/', (size_t)(length - line->start)) : NULL;
    if (!date || date - line->start < (ptrdiff_t)strlen("> 2024/03")) {
        return false;
    }
    header->start = date - strlen("> 2024/03");
    const char *at = header->start + 2;
    header->origin = (bms_origin_t){.sender = *header->start == '>' ? BMS_SENDER_HOST : BMS_SENDER_BMS};
    if (!strchr("<>", *header->start) || !bms_take_clock_stamp(&at, &header->origin.stamp)) {
        return false;
    }
    mend_fraction(reader, &header->origin.stamp, at);
    at = bms_skip_blanks(at);
    return bms_take(&at, "length=") && bms_take_number(&at, 10, &header->length);
}

static void add(bms_log_reader_t *reader, block_t *block, size_t length)
{
    bms_reader_add_serial(reader, &block->origin, reader->bytes, length);
    block->remaining -= MIN(length, block->remaining);
}

static bool read_hex_row(bms_log_reader_t *reader, const bms_log_line_t *line, block_t *block)
{
    bool is_known = bms_log_has(reader, BMS_LOG_SOCAT_HEX);
    bms_dump_row_t row =
        bms_read_dump_row(line->text, reader->bytes, is_known ? block->remaining : BMS_LINE_PART_LENGTH);
    if (row.group_digits != 2 || row.length == 0 || block->remaining == 0) {
        return false;
    }
    /* A row ends early only at a newline, or where the log was cut. */
    bool is_whole = (row.length >= MIN(block->remaining, USUAL_ROW) || reader->bytes[row.length - 1] == '\n') &&
                    (row.has_text || !block->has_text_column || bms_text_shows("", reader->bytes, row.length));
    if ((!is_whole && !line->lacks_newline && !line->is_later_part) ||
        (!is_known && row.length < 2 && *line->start != ' ')) {
        return false;
    }
    reader->properties->flags |= BMS_LOG_SOCAT_HEX;
    block->has_text_column |= row.has_text;
    add(reader, block, row.length);
    return true;
}

/* socat writes a newline as it is, so the lines that have ended inside the block are bytes too. */
static bool read_text(bms_log_reader_t *reader, const bms_log_line_t *line, block_t *block, const char *end)
{
    size_t length = 0;
    for (uint64_t number = block->text_line; number + !block->has_begun < line->number; number++) {
        if (length < MIN(block->remaining, BMS_LINE_PART_LENGTH / 2)) {
            reader->bytes[length++] = '\n';
        }
    }
    const char *at = line->quote_depth && line->start[1] == ' ' ? line->text : line->start;
    while (at < end && length < block->remaining) {
        int escaped = bms_take_escape(&at);
        reader->bytes[length++] = escaped < 0 ? (uint8_t)*at++ : (uint8_t)escaped;
    }
    if (memchr(reader->bytes, '.', length)) {
        bms_reader_warn(reader,
                        "socat -v shows bytes that are not text as dots, so they are lost; record with socat -x");
    }
    block->text_line = line->number;
    block->has_begun = true;
    add(reader, block, length);
    return length > 0;
}

static bool read_line(bms_log_reader_t *reader, const bms_log_line_t *line, void *state)
{
    block_t *block = state;
    bool may_be_text = block->remaining > 0 && !bms_log_has(reader, BMS_LOG_SOCAT_HEX);
    header_t header;
    if (find_header(reader, line, &header)) {
        if (may_be_text) {
            read_text(reader, line, block, header.start);
        }
        *block = (block_t){.origin = header.origin, .remaining = header.length, .text_line = line->number};
        return true;
    }
    if (block->text_line == 0) {
        return false;
    }
    return strcmp(line->text, "--") == 0 || read_hex_row(reader, line, block) ||
           (may_be_text && read_text(reader, line, block, line->end));
}

const bms_format_t bms_format_socat = {.name = "socat",
                                       .title = "a socat log",
                                       .is_explicit = true,
                                       .state_size = sizeof(block_t),
                                       .read_line = read_line};
