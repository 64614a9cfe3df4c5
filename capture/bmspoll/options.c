/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/options.h"

#include <string.h>

#include "capture/live/connection.h"
#include "capture/option_values.h"

/* A JK pack that reports unasked does so at least every 15 s. */
#define DEFAULT_LISTEN_US (20 * G_TIME_SPAN_SECOND)
#define DEFAULT_INTERVAL_US (5 * G_TIME_SPAN_SECOND)
#define LEAST_INTERVAL_US G_TIME_SPAN_SECOND

/* The values that are read once the whole command line is known. */
typedef struct {
    char **ports;
    char *baud;
    char *protocol;
    char *address;
    char *listen;
    char *interval;
    char *cycles;
    char *duration;
    char *rts;
} texts_t;

static const char description[] =
    "It sends only reads, and none if anyone else talks on the bus. To listen to a working link, use bmscap.\n\n"
    "Examples:\n"
    "  bmspoll -i /dev/ttyUSB0\n"
    "  bmspoll -i /dev/ttyUSB0 -b 9600 --protocol pace --address 1 -c 3 -w battery.pcap\n"
    "  bmspoll -i tcp://gateway:8899 -w - | wireshark -k -i -\n";

static bool read_arguments(bms_poll_options_t *options, texts_t *texts, char **argv, GError **error)
{
    const GOptionEntry entries[] = {
        {"interface", 'i', 0, G_OPTION_ARG_FILENAME_ARRAY, &texts->ports, "The serial port, or tcp://HOST:PORT",
         "PORT"},
        {"baud", 'b', 0, G_OPTION_ARG_STRING, &texts->baud, "Try only this baud rate", "BAUD"},
        {"protocol", 0, 0, G_OPTION_ARG_STRING, &texts->protocol, "Try only this protocol", "NAME"},
        {"address", 0, 0, G_OPTION_ARG_STRING, &texts->address, "Try only this address, such as 2 or 0x12", "N"},
        {"listen", 0, 0, G_OPTION_ARG_STRING, &texts->listen, "Listen this long before sending (default 20 s)", "TIME"},
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &options->output,
         "Poll the battery, and write pcap here; - for standard output", "FILE"},
        {"interval", 0, 0, G_OPTION_ARG_STRING, &texts->interval, "Start a cycle this often (default 5 s)", "TIME"},
        {"count", 'c', 0, G_OPTION_ARG_STRING, &texts->cycles, "Stop after this many cycles", "CYCLES"},
        {"duration", 0, 0, G_OPTION_ARG_STRING, &texts->duration, "Stop after polling this long", "TIME"},
        {"rts", 0, 0, G_OPTION_ARG_STRING, &texts->rts, "Set RTS to this level while sending", "high|low"},
        {"version", 0, 0, G_OPTION_ARG_NONE, &options->show_version, "Show the version", NULL},
        {0},
    };
    g_autoptr(GOptionContext) context = g_option_context_new("- find out what a lone battery speaks");
    g_option_context_add_main_entries(context, entries, NULL);
    g_option_context_set_description(context, description);
    g_auto(GStrv) arguments = bms_detach_option_values(entries, argv);
    if (!g_option_context_parse_strv(context, &arguments, error)) {
        return false;
    }
    return !arguments[1] || bms_fail(error, "unexpected argument \"%s\"; the port follows -i", arguments[1]);
}

static bool parse_rts(const char *text, bms_source_spec_t *source, GError **error)
{
    if (!text) {
        return true;
    }
    if (strcmp(text, "high") != 0 && strcmp(text, "low") != 0) {
        return bms_fail(error, "\"%s\" is no level; give --rts high or --rts low", text);
    }
    source->rts = strcmp(text, "high") == 0 ? BMS_RTS_HIGH : BMS_RTS_LOW;
    return source->kind == BMS_SOURCE_PORT || bms_fail(error, "a gateway has no RTS; leave --rts out");
}

static bool parse_source(const texts_t *texts, bms_source_spec_t *source, GError **error)
{
    if (!texts->ports || texts->ports[1]) {
        return bms_fail(error, "give one port with -i; bmscap -D lists them");
    }
    source->name = g_strdup(texts->ports[0]);
    source->may_send = true;
    if (!bms_connection_kind(source->name, &source->kind, error)) {
        return false;
    }
    if (source->kind == BMS_SOURCE_STDIN) {
        return bms_fail(error, "standard input cannot be polled; give -i a serial port or tcp://HOST:PORT");
    }
    const bool has_baud = texts->baud && g_ascii_strcasecmp(texts->baud, "auto") != 0;
    return (!has_baud || bms_parse_baud(texts->baud, &source->line, error)) &&
           (source->kind != BMS_SOURCE_PORT || bms_parse_character_format("8N1", &source->line, error)) &&
           parse_rts(texts->rts, source, error);
}

static bool parse_protocol(const char *text, bms_scope_t *scope, GError **error)
{
    g_autoptr(GString) names = g_string_new(NULL);
    for (bms_poll_id_t id = 0; text && id < BMS_POLL_PROTOCOL_COUNT; id++) {
        const char *name = bms_poll_protocols[id].name;
        if (g_ascii_strcasecmp(text, name) == 0) {
            scope->protocol = name;
            return true;
        }
        if (id == 0 || strcmp(name, bms_poll_protocols[id - 1].name) != 0) {
            g_string_append_printf(names, "%s%s", id ? ", " : "", name);
        }
    }
    return !text || bms_fail(error, "cannot poll \"%s\"; give --protocol one of %s", text, names->str);
}

static bool parse_address(const char *text, bms_scope_t *scope, GError **error)
{
    if (!text) {
        return true;
    }
    const bool is_hex = g_ascii_strncasecmp(text, "0x", 2) == 0;
    guint64 address = 0;
    if (!g_ascii_string_to_unsigned(text + (is_hex ? 2 : 0), is_hex ? 16 : 10, 0, UINT8_MAX, &address, NULL)) {
        return bms_fail(error, "\"%s\" is no address; give a number such as 2 or 0x12", text);
    }
    scope->address = (int)address;
    g_autoptr(GArray) steps = bms_plan_search(scope);
    return steps->len > 0 ||
           bms_fail(error, "%s is not polled at address %s; leave --address out to try all it can have",
                    scope->protocol ? scope->protocol : "a battery", text);
}

static bool parse_times(const texts_t *texts, bms_poll_options_t *options, GError **error)
{
    if (g_strcmp0(texts->listen, "0") == 0) {
        options->listen_us = 0;
    } else if (!bms_parse_time("--listen", texts->listen, &options->listen_us, error)) {
        return false;
    }
    return bms_parse_count("-c", texts->cycles, &options->cycles, error) &&
           bms_parse_time("--duration", texts->duration, &options->duration_us, error) &&
           bms_parse_time("--interval", texts->interval, &options->interval_us, error) &&
           (options->interval_us >= LEAST_INTERVAL_US ||
            bms_fail(error, "give --interval 1 s or more: some boards lock up when they are asked faster"));
}

static bool finish(bms_poll_options_t *options, const texts_t *texts, GError **error)
{
    if (!parse_source(texts, &options->source, error)) {
        return false;
    }
    options->scope.baud = options->source.line.baud;
    options->scope.rate_is_fixed = options->source.kind == BMS_SOURCE_GATEWAY;
    if (options->output && !*options->output) {
        return bms_fail(error, "give -w a file, or - for standard output");
    }
    if (!parse_protocol(texts->protocol, &options->scope, error) ||
        !parse_address(texts->address, &options->scope, error) || !parse_times(texts, options, error)) {
        return false;
    }
    if (!options->output && (texts->cycles || texts->duration || texts->interval)) {
        g_printerr("bmspoll: without -w there is no polling, so -c, --duration and --interval have no effect\n");
    }
    return true;
}

bool bms_poll_options_parse(bms_poll_options_t *options, char **argv, GError **error)
{
    *options = (bms_poll_options_t){
        .scope.address = BMS_ANY_ADDRESS,
        .listen_us = DEFAULT_LISTEN_US,
        .interval_us = DEFAULT_INTERVAL_US,
    };
    texts_t texts = {0};
    bool parsed =
        read_arguments(options, &texts, argv, error) && (options->show_version || finish(options, &texts, error));
    char *values[] = {texts.baud,     texts.protocol, texts.address,  texts.listen,
                      texts.interval, texts.cycles,   texts.duration, texts.rts};
    for (size_t i = 0; i < G_N_ELEMENTS(values); i++) {
        g_free(values[i]);
    }
    g_strfreev(texts.ports);
    return parsed;
}

void bms_poll_options_clear(bms_poll_options_t *options)
{
    g_free(options->source.name);
    g_free(options->output);
}
