/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/convert.h"

#include <inttypes.h>
#include <unistd.h>

#include "capture/logs/log.h"
#include "capture/output/draft.h"

typedef struct {
    bms_draft_t draft;
    bms_output_t *output;
} conversion_t;

static bool close_output(conversion_t *conversion, GError **error)
{
    if (conversion->output && !bms_output_close(g_steal_pointer(&conversion->output), error)) {
        g_prefix_error(error, "the draft of %s failed: ", conversion->draft.path);
        return false;
    }
    return true;
}

static bool begin(void *user_data, bms_output_kind_t kind, GError **error)
{
    conversion_t *conversion = user_data;
    close_output(conversion, NULL);
    conversion->output = bms_output_open(conversion->draft.file, kind, error);
    return conversion->output != NULL;
}

static void write_record(void *user_data, const bms_record_t *record)
{
    bms_output_write_record(((conversion_t *)user_data)->output, record);
}

static void write_packet(void *user_data, int64_t time_us, const uint8_t *bytes, size_t length)
{
    bms_output_write_packet(((conversion_t *)user_data)->output, time_us, bytes, length);
}

static void append_count(GString *text, const char *lead, uint64_t count, const char *noun, const char *rest)
{
    g_string_append_printf(text, "%s%" PRIu64 " %s%s%s", lead, count, noun, count == 1 ? "" : "s", rest);
}

static void report(const bms_log_result_t *result)
{
    const bms_log_counts_t *counts = &result->counts;
    const bms_written_t *written = &counts->written;
    g_autoptr(GString) text = g_string_new(NULL);
    uint64_t skipped = counts->lines - counts->heading_lines;
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        if (result->properties.chosen >> format & 1) {
            g_string_append_printf(text, "%s%s", text->len ? " and " : "format ", bms_formats[format]->name);
            skipped -= counts->formats[format].lines;
        }
    }
    append_count(text, ": ", written->frames, "frame", "");
    if (bms_first_format(result->properties.chosen)->kind == BMS_OUTPUT_SERIAL) {
        append_count(text, ", ", written->damaged_frames, "bad checksum", "");
        append_count(text, ", ", written->noise_bytes, "byte", " of noise");
    }
    if (counts->lines > 0) {
        append_count(text, ", ", skipped, "line", " skipped");
    }
    if (counts->reprints > 0) {
        append_count(text, ", ", counts->reprints, "reprint", " of the same bytes left out");
    }
    if (written->made_up_times > 0) {
        g_string_append(text, written->made_up_times == written->records ? "; times are made up"
                                                                         : "; some times are made up");
    }
    if (result->properties.flags & BMS_LOG_TIMES_ARE_GAPS) {
        g_string_append(text, "; times are read as gaps between frames");
    }
    g_printerr("%s\n", text->str);
    if (*counts->warning) {
        g_printerr("bmscap: %s\n", counts->warning);
    }
    if (written->frames == 0) {
        g_printerr("bmscap: these bytes hold no frame of a known protocol; check the baud rate and the wiring\n");
    }
}

static bool convert(bms_log_file_t *source, const bms_options_t *options, GError **error)
{
    conversion_t conversion = {0};
    const bms_log_request_t request = {options->log_format, options->line, (uint64_t)options->count};
    const bms_log_sink_t sink = {begin, write_record, write_packet, &conversion};
    bms_log_result_t result;
    bool done = bms_draft_open(&conversion.draft, options->output, source->file, error);
    if (done && isatty(source->file)) {
        g_printerr("bmscap: paste the log, then press Ctrl-D on an empty line\n");
    }
    done = done && bms_read_log(source, &request, &sink, &result, error) && close_output(&conversion, error) &&
           bms_draft_commit(&conversion.draft, error);
    close_output(&conversion, NULL);
    bms_draft_close(&conversion.draft);
    if (done) {
        report(&result);
    }
    return done;
}

bool bms_convert_log(const bms_options_t *options, GError **error)
{
    bms_log_file_t source;
    bool done = bms_log_file_open(&source, options->log, error) && convert(&source, options, error);
    bms_log_file_close(&source);
    return done;
}
