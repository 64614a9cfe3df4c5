/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/dispatch.h"

#include "capture/logs/serial/devices.h"
#include "capture/logs/serial/free_text.h"

const bms_format_t *const bms_formats[BMS_FORMAT_COUNT] = {
#define BMS_LOG_FORMAT(name) &bms_format_##name,
#include "capture/logs/formats.def"
#undef BMS_LOG_FORMAT
};

bms_format_set_t bms_formats_of_kind(bms_format_set_t formats, bms_output_kind_t kind)
{
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        formats &= bms_formats[format]->kind == kind ? UINT32_MAX : ~(1U << format);
    }
    return formats;
}

static bool offer_to(bms_log_reader_t *reader, const bms_log_line_t *line, bms_format_set_t formats)
{
    for (bms_format_id_t format = 0; formats >> format; format++) {
        reader->format = format;
        reader->is_forced = reader->setup->forced >> format & 1;
        if (formats >> format & 1 && bms_formats[format]->read_line(reader, line, reader->states[format])) {
            if (!line->is_later_part && reader->unread_line != reader->counts->lines) {
                bms_count_line(&reader->counts->formats[format].lines, line->number, line->text);
            }
            return true;
        }
    }
    return false;
}

static void offer_line(bms_log_reader_t *reader, const bms_log_line_t *line)
{
    reader->line_number = line->number;
    reader->has_unread_bytes = false;
    reader->counts->lines += !line->is_later_part;
    /* A format that is waiting for the rest of something gets the first look. */
    bms_format_set_t waiting = reader->holding;
    if (!offer_to(reader, line, waiting) && !offer_to(reader, line, reader->setup->offered & ~waiting)) {
        bms_free_text_heading(reader, line);
        if (reader->has_unread_bytes && reader->counts->formats[BMS_FORMAT_esphome].bytes == 0) {
            bms_reader_leave_unread(reader, line);
        }
    }
}

static bool read_text(bms_log_reader_t *reader, bms_log_file_t *source, GError **error)
{
    GError *failure = NULL;
    bms_lines_t *lines = bms_lines_new(source);
    for (bms_log_line_t line; !bms_reader_is_over(reader, source) && bms_lines_next(lines, &line, &failure);) {
        if (*line.text) {
            offer_line(reader, &line);
        }
    }
    bms_lines_free(lines);
    if (failure) {
        g_propagate_error(error, failure);
    }
    return !failure;
}

bool bms_read_once(bms_log_file_t *source, const bms_reader_setup_t *setup, bms_log_properties_t *properties,
                   bms_log_counts_t *counts, GError **error)
{
    bms_log_reader_t reader;
    bms_reader_init(&reader, bms_formats, setup, properties, counts);
    bms_log_file_rewind(source);
    const bms_format_t *first = bms_formats[reader.format];
    bool done = first->read_file ? first->read_file(&reader, source, error) : read_text(&reader, source, error);
    bms_reader_finish(&reader);
    bms_settle_devices(&reader);
    return done;
}
