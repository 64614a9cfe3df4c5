/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/serial/reprints.h"

#include <string.h>

/* Fewer bytes may be the same by chance. */
#define SURE_LENGTH 4
/* A program prints the same bytes again at once, and sends them again after a time-out. */
#define REPRINT_DELAY_US 200000

typedef struct {
    const bms_origin_t *origin;
    const bms_label_t *label;
    uint32_t printer;
    const uint8_t *bytes;
    size_t length;
} print_t;

static const bms_history_t *latest_history(const bms_log_reader_t *reader)
{
    return &reader->free_text.histories[reader->free_text.origin.sender];
}

static bool has_printer(const bms_history_t *history, uint32_t printer)
{
    for (size_t i = 0; i < BMS_HISTORY_PRINTERS; i++) {
        if (history->printers[i] == printer) {
            return true;
        }
    }
    return false;
}

static bool is_later_by(const bms_history_t *history, const print_t *print, int64_t delay_us)
{
    const bms_stamp_t before = history->origin.stamp;
    const bms_stamp_t now = print->origin->stamp;
    return before.kind == now.kind && now.us - before.us > (now.decimals > 0 ? delay_us : G_USEC_PER_SEC);
}

/* Whether the print's first `length` bytes stand in the history, starting `distance` before its end. */
static bool matches_at(const bms_history_t *history, size_t distance, const print_t *print, size_t length)
{
    return length <= distance && distance <= history->length &&
           memcmp(history->bytes + history->length - distance, print->bytes, length) == 0;
}

/* A buffer that has grown begins with all that has come of an unfinished frame. Returns how much that is. */
static size_t count_old_bytes(const bms_log_reader_t *reader, const print_t *print)
{
    const bms_history_t *history = &reader->free_text.histories[print->origin->sender];
    if (history != latest_history(reader) || history->format != reader->format ||
        history->origin.port != print->origin->port || print->label->is_retry ||
        is_later_by(history, print, G_USEC_PER_SEC)) {
        return 0;
    }
    if (history->unframed_length == 1 && print->length == 2) {
        return matches_at(history, 1, print, 1);
    }
    const size_t lengths[] = {history->unframed_length, bms_reader_open_length(reader, reader->format, print->origin)};
    for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
        const size_t length = lengths[i];
        /* Pieces of noise may be all the same byte. */
        if (length >= 2 && length < print->length && length <= history->turn_length &&
            matches_at(history, length, print, length) && memcmp(print->bytes, print->bytes + 1, length - 1) != 0) {
            return length;
        }
    }
    return 0;
}

/* The distance from the history's end to the last place where the print stands within `window` of it; 0 if none. */
static size_t find_in(const bms_history_t *history, size_t window, const print_t *print)
{
    const uint8_t *end = history->bytes + history->length;
    const uint8_t *start = end - MIN(window, history->length);
    for (const uint8_t *at = end; (at = memrchr(start, print->bytes[0], (size_t)(at - start)));) {
        if (matches_at(history, (size_t)(end - at), print, print->length)) {
            return (size_t)(end - at);
        }
    }
    return 0;
}

/* Where the print repeats this history, as a distance from its end; 0 if it does not. */
static size_t find_reprint(bms_log_reader_t *reader, const bms_history_t *history, const print_t *print)
{
    const bms_history_t *own = &reader->free_text.histories[print->origin->sender];
    const bool is_directed = print->origin->sender != BMS_SENDER_UNKNOWN;
    const bool is_other_format = history->format != reader->format;
    const bool is_echo = (print->origin->sender | history->origin.sender) == (BMS_SENDER_HOST | BMS_SENDER_BMS);
    if (history->length == 0 || history->origin.port != print->origin->port || history->printers[0] == print->printer ||
        is_echo || print->label->is_retry || (!print->label->hash && !is_other_format)) {
        return 0;
    }
    const size_t rest = history->reprinter ? history->length - history->reprint_end : 0;
    if (matches_at(history, rest, print, print->length)) {
        return rest;
    }
    /* What names a direction, or adds bytes at other times, may well be traffic unless it comes at once. */
    const bool adds_bytes = has_printer(history, print->printer) || has_printer(own, print->printer);
    const bool is_next = history == latest_history(reader) && !is_later_by(history, print, REPRINT_DELAY_US);
    const bool sends_again =
        print->origin->sender == BMS_SENDER_HOST && history->reprinter == print->printer && rest == 0;
    const bool goes_on =
        (history != own || is_other_format) && bms_reader_is_inside_frame(reader, reader->format, print->origin);
    if (((is_directed || adds_bytes) && !is_next) || sends_again || goes_on) {
        return 0;
    }
    const size_t open_length = bms_reader_open_length(reader, history->format, &history->origin);
    if (open_length > 0) {
        /* The next fragment of a frame may equal the one before, as zeros do; and it may end the frame. */
        const bool is_whole = print->length == history->fragment_length || print->length >= SURE_LENGTH;
        const size_t distance = is_whole && matches_at(history, print->length, print, print->length) ? print->length
                                : print->length >= SURE_LENGTH && matches_at(history, open_length, print, print->length)
                                    ? open_length
                                    : 0;
        const bool is_uniform = memcmp(print->bytes, print->bytes + 1, print->length - 1) == 0;
        const bool may_be_next =
            history == own && !is_other_format &&
            ((adds_bytes && is_uniform) || (distance && bms_reader_try(reader, print->origin, print->bytes,
                                                                       print->length) == BMS_WOULD_END_GOOD_FRAME));
        return may_be_next ? 0 : distance;
    }
    const bool is_retold = is_other_format || reader->format == BMS_FORMAT_python || history != own;
    if (print->length < SURE_LENGTH || adds_bytes) {
        return is_retold ? find_in(history, history->fragment_length, print)
               : print->length >= SURE_LENGTH && matches_at(history, print->length, print, print->length)
                   ? print->length
                   : 0;
    }
    return find_in(history, is_directed ? history->turn_length : history->length, print);
}

static void remember(bms_log_reader_t *reader, const print_t *print, bool has_ended_frame)
{
    bms_history_t *history = &reader->free_text.histories[print->origin->sender];
    if (history->origin.port != print->origin->port) {
        history->length = history->turn_length = history->unframed_length = 0;
    }
    const size_t count = MIN(print->length, sizeof history->bytes / 2);
    if (history->length + count > sizeof history->bytes) {
        memmove(history->bytes, history->bytes + history->length - sizeof history->bytes / 2,
                sizeof history->bytes / 2);
        history->length = sizeof history->bytes / 2;
    }
    memcpy(history->bytes + history->length, print->bytes + print->length - count, count);
    history->length += count;
    history->turn_length = count + (history == latest_history(reader) ? history->turn_length : 0);
    history->fragment_length = count;
    history->unframed_length = has_ended_frame ? bms_reader_open_length(reader, reader->format, print->origin)
                                               : history->unframed_length + count;
    history->origin = *print->origin;
    history->format = reader->format;
    history->reprinter = 0;
    size_t index = 0;
    while (index < BMS_HISTORY_PRINTERS - 1 && history->printers[index] != print->printer) {
        index++;
    }
    memmove(history->printers + 1, history->printers, index * sizeof print->printer);
    history->printers[0] = print->printer;
}

bool bms_add_unless_reprinted(bms_log_reader_t *reader, const bms_origin_t *origin, const bms_label_t *label,
                              const uint8_t *bytes, size_t length)
{
    print_t print = {origin, label, label->hash * BMS_FORMAT_COUNT + reader->format + 1, bytes, length};
    for (size_t i = 0; length > 0 && i < BMS_SENDER_COUNT; i++) {
        bms_history_t *history = &reader->free_text.histories[i];
        const size_t distance = find_reprint(reader, history, &print);
        if (distance > 0) {
            history->reprinter = print.printer;
            history->reprint_end = history->length - distance + length;
            reader->counts->reprints++;
            reader->framed_line = reader->counts->lines;
            return false;
        }
    }
    const size_t old = count_old_bytes(reader, &print);
    reader->counts->reprints += old > 0;
    print.bytes += old;
    print.length -= old;
    const uint64_t frames = reader->counts->formats[reader->format].frames;
    bms_reader_add_serial(reader, origin, print.bytes, print.length);
    remember(reader, &print, reader->counts->formats[reader->format].frames > frames);
    return true;
}

bool bms_continues_reprint(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length)
{
    const bms_history_t *history = latest_history(reader);
    return history->reprinter && length >= SURE_LENGTH &&
           matches_at(history, history->length - history->reprint_end, &(print_t){.bytes = bytes}, length);
}

bool bms_was_added(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length)
{
    for (size_t i = 0; i < BMS_SENDER_COUNT; i++) {
        const bms_history_t *history = &reader->free_text.histories[i];
        if (memmem(history->bytes, history->length, bytes, length)) {
            return true;
        }
    }
    return false;
}

bool bms_was_just_added(const bms_log_reader_t *reader, const uint8_t *bytes, size_t length)
{
    const bms_history_t *history = latest_history(reader);
    return find_in(history, history->fragment_length, &(print_t){.bytes = bytes, .length = length}) > 0;
}

void bms_forget_history(bms_log_reader_t *reader)
{
    for (size_t i = 0; i < BMS_SENDER_COUNT; i++) {
        reader->free_text.histories[i].length = 0;
        reader->free_text.histories[i].reprinter = 0;
    }
}
