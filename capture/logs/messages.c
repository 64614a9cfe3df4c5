/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/messages.h"

#include <inttypes.h>

bms_format_counts_t bms_add_up_formats(const bms_log_counts_t *counts, bms_format_set_t formats)
{
    bms_format_counts_t sum = {0};
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        const bms_format_counts_t *found = &counts->formats[format];
        if (!(formats >> format & 1)) {
            continue;
        }
        const uint64_t lines = sum.lines.count + found->lines.count;
        if (found->lines.count > 0 && (sum.lines.count == 0 || found->lines.first_number < sum.lines.first_number)) {
            sum.lines = found->lines;
        }
        sum.lines.count = lines;
        sum.bytes += found->bytes;
        sum.frames += found->frames;
        sum.good_bytes += found->good_bytes;
        sum.starts_like_frame |= found->starts_like_frame;
    }
    return sum;
}

static void append_count(GString *text, const char *lead, uint64_t count, const char *noun, const char *rest)
{
    g_string_append_printf(text, "%s%" PRIu64 " %s%s%s", lead, count, noun, count == 1 ? "" : "s", rest);
}

static char *quote_first(const bms_log_lines_t *lines)
{
    g_autofree char *text = g_utf8_make_valid(lines->first_text, -1);
    return g_strdup_printf("line %" PRIu64 ": \"%s\"", lines->first_number, g_strchomp(g_strdelimit(text, "\t", ' ')));
}

static uint64_t count_skipped(const bms_log_result_t *result)
{
    const bms_log_counts_t *counts = &result->counts;
    const uint64_t read = counts->heading_lines + bms_add_up_formats(counts, result->properties.chosen).lines.count;
    return counts->lines - MIN(read, counts->lines);
}

static void append_totals(GString *text, const bms_log_result_t *result)
{
    const bms_log_counts_t *counts = &result->counts;
    const bms_written_t *written = &counts->written;
    const bms_format_set_t chosen = result->properties.chosen;
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        if (chosen >> format & 1) {
            g_string_append_printf(text, "%s%s", text->len ? " and " : "format ", bms_formats[format]->name);
        }
    }
    append_count(text, ": ", written->frames, "frame", "");
    if (bms_formats_of_kind(chosen, BMS_OUTPUT_SERIAL)) {
        append_count(text, ", ", written->damaged_frames, "bad checksum", "");
        append_count(text, ", ", written->noise_bytes, "byte", " of noise");
    }
    if (counts->lines > 0) {
        append_count(text, ", ", count_skipped(result), "line", " skipped");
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
    g_string_append_c(text, '\n');
}

static void append_what_was_learnt(GString *text, const bms_log_result_t *result)
{
    const bms_log_properties_t *properties = &result->properties;
    for (uint32_t i = 0; properties->chosen >> BMS_FORMAT_can_lines & 1 && i < properties->can_layout_count; i++) {
        g_autofree char *layout = bms_describe_can_layout(&properties->can_layouts[i]);
        g_string_append_printf(text, "layout: %s\n", layout);
    }
    for (unsigned bus = 0; *result->counts.bus_names[1] && bus < BMS_LOG_PORTS && *result->counts.bus_names[bus];
         bus++) {
        g_string_append_printf(text, "serial bus %u: %s\n", bus, result->counts.bus_names[bus]);
    }
}

/* Those that their format could not read, and those of the formats that yielded no frame. */
static bms_log_lines_t unread_lines(const bms_log_result_t *result)
{
    const bms_log_counts_t *counts = &result->counts;
    bms_format_set_t left_out = 0;
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        left_out |= (uint32_t)(counts->formats[format].bytes > 0) << format;
    }
    /* Beside ESPHome's own lines, all others are reprints. */
    left_out &= result->properties.chosen >> BMS_FORMAT_esphome & 1 ? 0 : ~result->properties.chosen;
    const bms_log_lines_t others = bms_add_up_formats(counts, left_out).lines;
    const bool is_first =
        others.count == 0 || (counts->unread.count > 0 && counts->unread.first_number < others.first_number);
    bms_log_lines_t lines = is_first ? counts->unread : others;
    lines.count = counts->unread.count + others.count;
    return lines;
}

static void append_warnings(GString *text, const bms_log_result_t *result, const char *lead)
{
    const bms_log_counts_t *counts = &result->counts;
    if (*counts->warning) {
        g_string_append_printf(text, "%s%s\n", lead, counts->warning);
    }
    const bms_log_lines_t unread = unread_lines(result);
    if (unread.count > 0) {
        g_autofree char *first = quote_first(&unread);
        append_count(text, lead, unread.count, "line", unread.count == 1 ? " looks" : " look");
        g_string_append_printf(text, " like traffic and %s not read; the first is %s\n",
                               unread.count == 1 ? "was" : "were", first);
    }
    /* Serial lines may look a little like CAN, and were then read. */
    if (counts->unsettled.count > 0 && counts->unsettled.count <= count_skipped(result)) {
        g_autofree char *first = quote_first(&counts->unsettled);
        append_count(text, lead, counts->unsettled.count, "line", " may hold CAN frames and");
        g_string_append_printf(text, " %s not read; the first is %s; %s\n",
                               counts->unsettled.count == 1 ? "was" : "were", first, counts->unsettled_cause);
    }
    if (counts->written.frames > 0) {
        return;
    }
    const char *cause = "these bytes hold no frame of a known protocol; check the baud rate and the wiring";
    if (bms_add_up_formats(counts, result->properties.chosen).starts_like_frame) {
        cause = "these bytes begin like a frame, but it is cut short";
    } else if (result->properties.bluetooth_ports) {
        cause = "these bytes hold no frame of a known protocol";
    }
    g_string_append_printf(text, "%s%s\n", lead, cause);
}

char *bms_describe_log(const bms_log_result_t *result, const char *warning_lead)
{
    g_autoptr(GString) text = g_string_new(NULL);
    append_totals(text, result);
    append_what_was_learnt(text, result);
    append_warnings(text, result, warning_lead);
    return g_utf8_make_valid(text->str, -1);
}

bool bms_fail_unsettled(const char *name, const bms_log_result_t *result, GError **error)
{
    const bms_log_counts_t *counts = &result->counts;
    const bms_format_set_t serial = bms_formats_of_kind(result->properties.chosen, BMS_OUTPUT_SERIAL);
    g_autofree char *first = quote_first(&counts->unsettled);
    return bms_fail(error, "%s %s, such as %s; %s%s%s", name,
                    counts->is_ambiguous ? "is ambiguous: it has CAN lines" : "has lines that may hold CAN frames",
                    first, counts->unsettled_cause, serial ? "; for its serial bytes alone, give --format " : "",
                    serial ? bms_first_format(serial)->name : "");
}

bool bms_fail_without_traffic(const char *name, bms_format_set_t forced, const bms_log_counts_t *counts, GError **error)
{
    if (*counts->warning) {
        return bms_fail(error, "no traffic found in %s: %s", name, counts->warning);
    }
    if (forced) {
        return bms_fail(error, "no traffic found in %s as %s; without --format, bmscap tries every format", name,
                        bms_first_format(forced)->title);
    }
    bms_format_id_t most = 0;
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        most = counts->formats[format].bytes > counts->formats[most].bytes ? format : most;
    }
    const bms_format_counts_t *found = &counts->formats[most];
    g_autofree char *first = quote_first(found->bytes > 0 ? &found->lines : &counts->unread);
    if (found->starts_like_frame && found->lines.count > 0) {
        return bms_fail(error,
                        "%s holds only the start of a frame, which is cut short after %" PRIu64
                        " bytes (%s); paste the "
                        "rest too, or give --format %s to convert it as it is",
                        name, found->bytes, first, bms_formats[most]->name);
    }
    if (found->bytes > 0) {
        return bms_fail(error,
                        "no traffic found in %s: read as %s, its %" PRIu64 " bytes hold no frames of a known protocol; "
                        "if they are a payload, log whole frames with their header and checksum; "
                        "to convert them all the same, give --format %s",
                        name, bms_formats[most]->title, found->bytes, bms_formats[most]->name);
    }
    if (counts->unread.count > 0) {
        return bms_fail(error,
                        "%s has bytes, but no whole frame (%s); if they are a payload, log whole frames with their "
                        "header and checksum, as ESPHome's uart debug does",
                        name, first);
    }
    return bms_fail(error, "no traffic found in %s: it has no serial bytes or CAN frames in a format that bmscap knows",
                    name);
}
