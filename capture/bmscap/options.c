/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/options.h"

#include <stdlib.h>
#include <string.h>

#include "capture/live/connection.h"
#include "capture/logs/log.h"
#include "capture/option_values.h"

/* The values that are read once the whole command line is known. */
typedef struct {
    char **bauds;
    char **formats;
    char *count;
    char *duration;
    char *file_size;
    char *file_time;
    char *file_count;
} texts_t;

static const char examples[] = "Examples:\n"
                               "  bmscap -i /dev/ttyUSB0 -b 9600 -w battery.pcap\n"
                               "  bmscap -i /dev/ttyUSB0 -b auto -w - | wireshark -k -i -\n"
                               "  bmscap --host /dev/ttyUSB0 --bms /dev/ttyUSB1 -b 115200 -w uart.pcap\n"
                               "  bmscap -i tcp://gateway:8899 -G 1d -w battery-%F.pcap\n"
                               "  bmscap -r esphome.log -w battery.pcap\n";

static bms_source_spec_t *source_at(const bms_options_t *options, unsigned index)
{
    return &g_array_index(options->sources, bms_source_spec_t, index);
}

static bool is_same_source(const char *name, const char *other)
{
    char path[PATH_MAX];
    char other_path[PATH_MAX];
    return strcmp(realpath(name, path) ? path : name, realpath(other, other_path) ? other_path : other) == 0;
}

/* --host joins the first bus that has only a --bms, and the other way round. Anything else starts a new bus. */
static unsigned bus_for(const bms_options_t *options, bms_sender_t sender)
{
    unsigned wires[UINT8_MAX + 1] = {0};
    for (unsigned i = 0; i < options->sources->len; i++) {
        wires[source_at(options, i)->line.bus] |= 1U << source_at(options, i)->line.sender;
    }
    unsigned other_wire = 1U << (sender == BMS_SENDER_HOST ? BMS_SENDER_BMS : BMS_SENDER_HOST);
    unsigned bus = 0;
    while (bus < options->bus_count && (sender == BMS_SENDER_UNKNOWN || wires[bus] != other_wire)) {
        bus++;
    }
    return bus;
}

static bool add_source(bms_options_t *options, const char *name, bms_sender_t sender, GError **error)
{
    bms_source_spec_t source = {0};
    if (!bms_connection_kind(name, &source.kind, error)) {
        return false;
    }
    for (unsigned i = 0; i < options->sources->len; i++) {
        if (is_same_source(name, source_at(options, i)->name)) {
            return bms_fail(error, "%s is given twice; both directions of an RS485 pair need only one -i", name);
        }
    }
    unsigned bus = bus_for(options, sender);
    if (bus > UINT8_MAX) {
        return bms_fail(error, "a capture holds at most %d buses; start a second bmscap", UINT8_MAX + 1);
    }
    options->bus_count = MAX(options->bus_count, bus + 1);
    source.name = g_strdup(name);
    source.line = (bms_serial_line_t){.bus = (uint8_t)bus, .sender = sender};
    g_array_append_val(options->sources, source);
    return true;
}

static gboolean on_source(const char *option, const char *name, gpointer options, GError **error)
{
    bms_sender_t sender = BMS_SENDER_UNKNOWN;
    if (strcmp(option, "--host") == 0) {
        sender = BMS_SENDER_HOST;
    } else if (strcmp(option, "--bms") == 0) {
        sender = BMS_SENDER_BMS;
    }
    return add_source(options, name, sender, error);
}

static bool read_arguments(bms_options_t *options, texts_t *texts, char **argv, GError **error)
{
    const GOptionEntry entries[] = {
        {"interface", 'i', G_OPTION_FLAG_FILENAME, G_OPTION_ARG_CALLBACK, on_source,
         "Listen on a serial port, tcp://HOST:PORT or - (standard input); repeat for more buses", "PORT"},
        {"host", 0, G_OPTION_FLAG_FILENAME, G_OPTION_ARG_CALLBACK, on_source,
         "Listen on the wire of a UART on which the host sends", "PORT"},
        {"bms", 0, G_OPTION_FLAG_FILENAME, G_OPTION_ARG_CALLBACK, on_source,
         "Listen on the wire on which the BMS sends", "PORT"},
        {"baud", 'b', 0, G_OPTION_ARG_STRING_ARRAY, &texts->bauds,
         "Baud rate, or auto to find it; once, or once for each bus", "BAUD"},
        {"line", 0, 0, G_OPTION_ARG_STRING_ARRAY, &texts->formats, "Data bits, parity and stop bits (default 8N1)",
         "8N1"},
        {"list-interfaces", 'D', 0, G_OPTION_ARG_NONE, &options->list_ports, "List the serial ports", NULL},
        {"read", 'r', 0, G_OPTION_ARG_FILENAME_ARRAY, &options->logs,
         "Convert this log, or - for standard input; repeat for more logs", "FILE"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &options->log_format, "The log's format, if not recognised", "NAME"},
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &options->output, "Write pcap here; - for standard output", "FILE"},
        {"count", 'c', 0, G_OPTION_ARG_STRING, &texts->count, "Stop after this many records", "COUNT"},
        {"duration", 0, 0, G_OPTION_ARG_STRING, &texts->duration, "Stop after this time", "SECONDS"},
        {"file-size", 'C', 0, G_OPTION_ARG_STRING, &texts->file_size,
         "Start a new file after this many millions of bytes", "SIZE"},
        {"file-time", 'G', 0, G_OPTION_ARG_STRING, &texts->file_time,
         "Start a new file after this time; FILE may hold strftime codes", "SECONDS"},
        {"file-count", 'W', 0, G_OPTION_ARG_STRING, &texts->file_count,
         "With -C, reuse this many files; with -G alone, stop after them", "COUNT"},
        {"quiet", 'q', 0, G_OPTION_ARG_NONE, &options->quiet, "While listening, print nothing but failures", NULL},
        {"version", 0, 0, G_OPTION_ARG_NONE, &options->show_version, "Show the version", NULL},
        {0},
    };
    g_autoptr(GOptionContext) context = g_option_context_new("- record a battery's serial line for Wireshark");
    GOptionGroup *group = g_option_group_new(NULL, NULL, NULL, options, NULL);
    g_option_group_add_entries(group, entries);
    g_option_context_set_main_group(context, group);
    g_option_context_set_description(context, examples);

    g_auto(GStrv) arguments = bms_detach_option_values(entries, argv);
    if (!g_option_context_parse_strv(context, &arguments, error)) {
        return false;
    }
    return !arguments[1] || bms_fail(error, "unexpected argument \"%s\"; a port follows -i, a log -r", arguments[1]);
}

static bool check_repeats(const char *option, char **values, unsigned bus_count, GError **error)
{
    unsigned count = values ? g_strv_length(values) : 0;
    return count <= 1 || count == bus_count ||
           bms_fail(error, "%s is given %u times; give it once, or once for each bus", option, count);
}

static const char *value_for_bus(char **values, unsigned bus)
{
    return values ? values[values[1] ? bus : 0] : NULL;
}

static bool parse_line(const char *baud, const char *format, bms_serial_line_t *line, GError **error)
{
    return (!baud || bms_parse_baud(baud, line, error)) && (!format || bms_parse_character_format(format, line, error));
}

static bool set_source_line(bms_source_spec_t *source, const texts_t *texts, GError **error)
{
    const char *baud = value_for_bus(texts->bauds, source->line.bus);
    const char *format = value_for_bus(texts->formats, source->line.bus);
    bool is_auto = baud && g_ascii_strcasecmp(baud, "auto") == 0;
    if (source->kind == BMS_SOURCE_PORT) {
        if (!baud) {
            return bms_fail(error, "give the baud rate of %s, such as -b 9600, or -b auto to find it", source->name);
        }
        source->finds_baud = is_auto;
        format = format ? format : "8N1";
    }
    return parse_line(is_auto ? NULL : baud, format, &source->line, error);
}

static bool finish_live(bms_options_t *options, const texts_t *texts, GError **error)
{
    bool finds_baud = false;
    for (unsigned i = 0; i < options->sources->len; i++) {
        if (!set_source_line(source_at(options, i), texts, error)) {
            return false;
        }
        finds_baud |= source_at(options, i)->finds_baud;
    }
    if (!finds_baud && texts->bauds && g_strv_contains((const char *const *)texts->bauds, "auto")) {
        return bms_fail(error, "-b auto needs a serial port; leave -b out for a gateway or standard input");
    }
    if (options->log_format) {
        return bms_fail(error, "--format is for logs; use it with -r");
    }
    bool rotates = texts->file_size || texts->file_time;
    if (texts->file_count && !rotates) {
        return bms_fail(error, "-W counts the files that -C or -G start; give one of them too");
    }
    if (rotates && strcmp(options->output, "-") == 0) {
        return bms_fail(error, "-C and -G cannot split standard output; give -w a file");
    }
    return bms_parse_time("--duration", texts->duration, &options->duration_us, error) &&
           bms_parse_size("-C", texts->file_size, &options->rotation.size, error) &&
           bms_parse_time("-G", texts->file_time, &options->rotation.time_us, error) &&
           bms_parse_count("-W", texts->file_count, &options->rotation.files, error);
}

static bool finish_log(bms_options_t *options, const texts_t *texts, GError **error)
{
    if (texts->duration || texts->file_size || texts->file_time || texts->file_count) {
        return bms_fail(error, "--duration, -C, -G and -W are for live captures; editcap cuts a converted log");
    }
    bms_format_id_t format;
    return (!options->log_format || bms_find_log_format(options->log_format, &format, error)) &&
           parse_line(value_for_bus(texts->bauds, 0), value_for_bus(texts->formats, 0), &options->line, error);
}

static bool finish(bms_options_t *options, const texts_t *texts, GError **error)
{
    if (options->show_version || options->list_ports) {
        return true;
    }
    if (!options->sources->len == !options->logs) {
        return bms_fail(error, "give either a port with -i or a log with -r");
    }
    if (!options->output || !*options->output) {
        return bms_fail(error, "give the output with -w FILE, or -w - for standard output");
    }
    return check_repeats("-b", texts->bauds, options->bus_count, error) &&
           check_repeats("--line", texts->formats, options->bus_count, error) &&
           bms_parse_count("-c", texts->count, &options->count, error) &&
           (options->logs ? finish_log(options, texts, error) : finish_live(options, texts, error));
}

bool bms_options_parse(bms_options_t *options, char **argv, GError **error)
{
    *options = (bms_options_t){.sources = g_array_new(FALSE, FALSE, sizeof(bms_source_spec_t))};
    texts_t texts = {0};
    bool parsed = read_arguments(options, &texts, argv, error) && finish(options, &texts, error);
    g_strfreev(texts.bauds);
    g_strfreev(texts.formats);
    g_free(texts.count);
    g_free(texts.duration);
    g_free(texts.file_size);
    g_free(texts.file_time);
    g_free(texts.file_count);
    return parsed;
}

void bms_options_clear(bms_options_t *options)
{
    for (unsigned i = 0; i < options->sources->len; i++) {
        g_free(source_at(options, i)->name);
    }
    g_array_unref(options->sources);
    g_strfreev(options->logs);
    g_free(options->log_format);
    g_free(options->output);
}
