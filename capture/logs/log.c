/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The head of a log is read until that teaches nothing new, and then the whole log is converted. In the rare case that
 * the rest overturns what the head suggested, the conversion starts again.
 */
#include "capture/logs/log.h"

#include <string.h>

#define HEAD_LENGTH ((size_t)128 * 1024)
/* One fact may show only once another is known: first the format, then its radix, then its times. */
#define MAX_READS 8
/* Any large file holds a few frames by chance; a dump has at least one byte in this many in frames. */
#define RAW_FRAME_SHARE 200
/* The same for CAN data that was read as serial hex. */
#define CHANCE_FRAME_SHARE 4
/* Fewer lines that look like CAN frames may be prose. */
#define FEW_LINES 3

#define ONLY(format) (1U << BMS_FORMAT_##format)
#define TEXT_FORMATS (ONLY(raw) - 1)

typedef struct {
    bms_log_file_t *source;
    const bms_log_request_t *request;
    bms_format_set_t forced;
    bms_format_set_t offered;
    bool tried_uncertain;
    bms_log_result_t *result;
} job_t;

#define MAGIC(text) text, sizeof(text) - 1

/* Files that are no logs, by their first bytes. Those without advice are captures that libpcap reads. */
static const struct {
    const char *magic;
    size_t length;
    const char *advice;
} containers[] = {
    {MAGIC("\xD4\xC3\xB2\xA1"), NULL},
    {MAGIC("\xA1\xB2\xC3\xD4"), NULL},
    {MAGIC("\x4D\x3C\xB2\xA1"), NULL},
    {MAGIC("\xA1\xB2\x3C\x4D"), NULL},
    {MAGIC("btsnoop"), "a Bluetooth capture; open it in Wireshark as it is"},
    {MAGIC("LOGG\x90"), "a Vector BLF capture; open it in Wireshark as it is"},
    {MAGIC("\x1F\x8B\x08"), "compressed twice; unpack it with gunzip first"},
    {MAGIC("\xFD"
           "7zXZ"),
     "compressed; unpack it with unxz first"},
    {MAGIC("\x28\xB5\x2F\xFD"), "compressed; unpack it with unzstd first"},
    {MAGIC("BZh91AY&SY"), "compressed; unpack it with bunzip2 first"},
    {MAGIC("PK\x03\x04"), "a zip archive, a spreadsheet or an analyser's session; unpack it, or export it as text"},
    {MAGIC("%PDF-"), "a PDF file; paste its text into bmscap -r -"},
    {MAGIC("\x89PNG"), "a picture; the log is needed as text"},
    {MAGIC("{\\rtf"), "rich text; save it as plain text"},
};

bool bms_find_log_format(const char *name, bms_format_id_t *format, GError **error)
{
    /* SavvyCAN's files once had a format of their own. */
    name = g_ascii_strcasecmp(name, "savvycan") == 0 ? bms_format_can_lines.name : name;
    g_autoptr(GString) names = g_string_new(NULL);
    for (*format = 0; *format < BMS_FORMAT_COUNT; (*format)++) {
        if (g_ascii_strcasecmp(name, bms_formats[*format]->name) == 0) {
            return true;
        }
        g_string_append_printf(names, "%s%s", names->len ? ", " : "", bms_formats[*format]->name);
    }
    return bms_fail(error, "\"%s\" is no log format; choose from %s", name, names->str);
}

static bms_format_set_t formats_with_traffic(const bms_log_counts_t *counts)
{
    bms_format_set_t with_frames = 0;
    bms_format_set_t with_good_frames = 0;
    bms_format_set_t explicit = 0;
    for (bms_format_id_t format = 0; format < BMS_FORMAT_COUNT; format++) {
        const bms_format_counts_t *found = &counts->formats[format];
        bool is_chance = format == BMS_FORMAT_raw && found->good_bytes * RAW_FRAME_SHARE < found->bytes;
        with_frames |= (uint32_t)(found->frames > 0 && !is_chance) << format;
        with_good_frames |= (uint32_t)(found->good_bytes > 0 && !is_chance) << format;
        explicit |= (uint32_t)(found->bytes > 0 && bms_formats[format]->is_explicit && !*counts->warning) << format;
    }
    const bms_format_set_t can = bms_formats_of_kind(with_frames, BMS_OUTPUT_CAN);
    /* ESPHome's components print the same bytes again, cut short or unhexed. */
    if (counts->formats[BMS_FORMAT_esphome].bytes > 0) {
        return can | ONLY(esphome);
    }
    /* Stray CAN data may look like a damaged serial frame. */
    const bms_format_set_t serial = (can ? with_good_frames : with_frames) & ~can;
    return can | (serial ? serial : explicit);
}

static uint64_t good_bytes(const bms_log_counts_t *counts)
{
    const bms_format_set_t formats = formats_with_traffic(counts) & ONLY(esphome) ? ONLY(esphome) : UINT32_MAX;
    return bms_add_up_formats(counts, formats).good_bytes;
}

/* Reads the log until that leaves its properties as they were. `spool` is NULL for a trial. */
static bool settle(const job_t *job, uint64_t stop_offset, bms_spool_t *spool, bms_log_result_t *result, GError **error)
{
    bms_log_properties_t *properties = &result->properties;
    for (int round = 0; round < MAX_READS; round++) {
        const bms_log_properties_t before = *properties;
        bms_reader_setup_t setup = {
            .offered = job->offered, .forced = job->forced, .line = job->request->line, .stop_offset = stop_offset};
        if (spool) {
            bms_spool_restart_log(spool);
            setup.writer = properties->chosen ? bms_writer_new(spool, job->request->record_limit) : NULL;
        }
        if (!bms_read_once(job->source, &setup, properties, &result->counts, error)) {
            return false;
        }
        if (result->counts.reached_limit) {
            return true;
        }
        if (!job->forced && job->offered != ONLY(raw) && job->offered != ONLY(pcap)) {
            properties->chosen = formats_with_traffic(&result->counts);
        }
        if (memcmp(&before, properties, sizeof before) == 0) {
            return true;
        }
    }
    return !spool ||
           bms_fail(error, "%s can be read in several ways; name its format with --format", job->source->name);
}

/* Takes the uncertain fragments for data if that makes more checksums hold. */
static bool try_uncertain(job_t *job, uint64_t stop_offset, bool *are_data, GError **error)
{
    const bms_log_counts_t *counts = &job->result->counts;
    *are_data = false;
    if (job->tried_uncertain || counts->uncertain_fragments == 0 || counts->reached_limit) {
        return true;
    }
    bms_log_result_t trial = {.properties = job->result->properties};
    trial.properties.flags |= BMS_LOG_UNCERTAIN_IS_DATA;
    if (!settle(job, stop_offset, NULL, &trial, error)) {
        return false;
    }
    job->tried_uncertain = good_bytes(&trial.counts) + good_bytes(counts) > 0;
    *are_data = good_bytes(&trial.counts) > good_bytes(counts);
    if (*are_data) {
        *job->result = trial;
    }
    return true;
}

static void choose_only(job_t *job, bms_format_set_t format)
{
    job->offered = format;
    job->result->properties = (bms_log_properties_t){.chosen = format};
}

/* Text has more blanks than control characters. A clean dump of '~' frames has neither. */
static bool choose_raw_if_better(job_t *job, const uint8_t *head, size_t length, GError **error)
{
    size_t blanks = 0;
    size_t controls = 0;
    for (size_t i = 0; i < length; i++) {
        blanks += head[i] == ' ' || head[i] == '\n';
        controls += (head[i] < ' ' && !g_ascii_isspace(head[i]) && head[i] != '\033') || head[i] == 0xFF;
    }
    if (controls < blanks) {
        return true;
    }
    const bms_reader_setup_t setup = {.offered = ONLY(raw), .stop_offset = HEAD_LENGTH};
    bms_log_result_t raw = {0};
    if (!bms_read_once(job->source, &setup, &raw.properties, &raw.counts, error)) {
        return false;
    }
    uint64_t raw_bytes = good_bytes(&raw.counts);
    if (raw_bytes >= good_bytes(&job->result->counts) &&
        (raw_bytes > 0 || (controls > 0 && !job->result->properties.chosen && !bms_lines_are_wide(job->source)))) {
        choose_only(job, ONLY(raw));
    }
    return true;
}

static bool choose_container(job_t *job, const uint8_t *head, size_t length, GError **error)
{
    for (size_t i = 0; i < G_N_ELEMENTS(containers); i++) {
        if (length >= containers[i].length && memcmp(head, containers[i].magic, containers[i].length) == 0) {
            choose_only(job, ONLY(pcap));
            return !containers[i].advice || bms_fail(error, "%s is %s", job->source->name, containers[i].advice);
        }
    }
    /* A pcapng section of any length. */
    if (length >= 12 && memcmp(head, "\n\r\r\n", 4) == 0 && (head[8] == 0x1A || head[11] == 0x1A)) {
        choose_only(job, ONLY(pcap));
    }
    return true;
}

static bool study_head(job_t *job, GError **error)
{
    g_autofree uint8_t *head = g_malloc(HEAD_LENGTH);
    size_t length = bms_log_file_peek(job->source, head, HEAD_LENGTH);
    if (!bms_log_file_check(job->source, error)) {
        return false;
    }
    if (length == 0) {
        return bms_fail(error, "%s is empty", job->source->name);
    }
    if (!job->forced && !choose_container(job, head, length, error)) {
        return false;
    }
    bool changed = false;
    if (job->offered & TEXT_FORMATS &&
        !(settle(job, HEAD_LENGTH, NULL, job->result, error) && try_uncertain(job, HEAD_LENGTH, &changed, error))) {
        return false;
    }
    return job->offered != TEXT_FORMATS || choose_raw_if_better(job, head, length, error);
}

/* Whether lines that look like CAN frames, and were not read, outweigh whatever else was found. */
static bool is_unsettled(const job_t *job)
{
    const bms_log_counts_t *counts = &job->result->counts;
    if (counts->unsettled.count == 0 || (job->forced && job->forced != ONLY(can_lines))) {
        return false;
    }
    const bms_format_counts_t found = bms_add_up_formats(counts, job->result->properties.chosen);
    bool is_chance =
        found.good_bytes * CHANCE_FRAME_SHARE < found.bytes && counts->unsettled.count * 2 > found.lines.count;
    return found.bytes == 0 || (counts->unsettled.count >= FEW_LINES && (counts->is_ambiguous || is_chance));
}

static bool force_format(job_t *job, GError **error)
{
    bms_format_id_t format = 0;
    if (!bms_find_log_format(job->request->format, &format, error)) {
        return false;
    }
    job->forced = 1U << format;
    choose_only(job, job->forced);
    if (bms_formats_of_kind(job->forced & TEXT_FORMATS, BMS_OUTPUT_SERIAL)) {
        job->offered |= bms_formats_of_kind(TEXT_FORMATS, BMS_OUTPUT_CAN); /* so that CAN data is not taken for hex */
    }
    return true;
}

bool bms_read_log(bms_log_file_t *source, const bms_log_request_t *request, bms_spool_t *spool,
                  bms_log_result_t *result, GError **error)
{
    *result = (bms_log_result_t){0};
    job_t job = {.source = source, .request = request, .offered = TEXT_FORMATS, .result = result};
    const uint64_t stop_offset = request->length_limit ? request->length_limit : UINT64_MAX;
    bool changed = false;
    if ((request->format && !force_format(&job, error)) || !study_head(&job, error) ||
        !settle(&job, stop_offset, spool, result, error) || !try_uncertain(&job, stop_offset, &changed, error) ||
        (changed && !settle(&job, stop_offset, spool, result, error))) {
        return false;
    }
    if (source->is_cut_short) {
        g_strlcpy(result->counts.warning, "the .gz file is cut short; it was read as far as it goes",
                  sizeof result->counts.warning);
    }
    if (is_unsettled(&job)) {
        return bms_fail_unsettled(source->name, result, error);
    }
    if (result->counts.written.records == 0 || !(job.forced || formats_with_traffic(&result->counts))) {
        return bms_fail_without_traffic(source->name, job.forced, &result->counts, error);
    }
    return bms_spool_flush(spool, error);
}
