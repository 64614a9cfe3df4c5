/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/options.h"

#include <string.h>

static bool parse_baud(const char *text, bms_line_t *line, GError **error)
{
    guint64 baud = 0;
    if (!g_ascii_string_to_unsigned(text, 10, 1, G_MAXINT32, &baud, NULL)) {
        return bms_fail(error, "\"%s\" is no baud rate; give a number such as 9600", text);
    }
    line->baud = (uint32_t)baud;
    return true;
}

static bool parse_character_format(const char *text, bms_line_t *line, GError **error)
{
    static const char parities[] = "NOE";
    const char *parity = strlen(text) == 3 ? strchr(parities, g_ascii_toupper(text[1])) : NULL;
    if (!parity || text[0] < '5' || text[0] > '8' || (text[2] != '1' && text[2] != '2')) {
        return bms_fail(error,
                        "\"%s\" is no line setting; give data bits (5-8), parity (N, O, E) and stop bits (1, 2), "
                        "as in 8N1",
                        text);
    }
    line->data_bits = (uint8_t)(text[0] - '0');
    line->parity = (bms_parity_t)(parity - parities);
    line->stop_bits = (uint8_t)(text[2] - '0');
    return true;
}

static bool check(const bms_options_t *options, GError **error)
{
    if (!options->port == !options->log) {
        return bms_fail(error, "give either a port with -i or a log with -r");
    }
    if (!options->output) {
        return bms_fail(error, "give the output with -w FILE, or -w - for standard output");
    }
    if (options->port && !options->line.baud) {
        return bms_fail(error, "give the baud rate with -b, such as -b 9600");
    }
    if (options->count < 0 || !(options->duration_s >= 0)) {
        return bms_fail(error, "-c and --duration take a positive number");
    }
    return true;
}

bool bms_options_parse(bms_options_t *options, int argc, char **argv, GError **error)
{
    *options = (bms_options_t){0};
    g_autofree char *baud = NULL;
    g_autofree char *format = NULL;
    const GOptionEntry entries[] = {
        {"interface", 'i', 0, G_OPTION_ARG_FILENAME, &options->port, "Listen on this serial port", "PORT"},
        {"baud", 'b', 0, G_OPTION_ARG_STRING, &baud, "Baud rate", "BAUD"},
        {"line", 0, 0, G_OPTION_ARG_STRING, &format, "Data bits, parity and stop bits (default 8N1)", "8N1"},
        {"read", 'r', 0, G_OPTION_ARG_FILENAME, &options->log, "Convert this log; - for standard input", "FILE"},
        {"format", 0, 0, G_OPTION_ARG_STRING, &options->log_format, "The log's format, if not recognised", "NAME"},
        {"write", 'w', 0, G_OPTION_ARG_FILENAME, &options->output, "Write pcap here; - for standard output", "FILE"},
        {"count", 'c', 0, G_OPTION_ARG_INT64, &options->count, "Stop after this many records", "COUNT"},
        {"duration", 0, 0, G_OPTION_ARG_DOUBLE, &options->duration_s, "Stop after this time", "SECONDS"},
        {"version", 0, 0, G_OPTION_ARG_NONE, &options->show_version, "Show the version", NULL},
        {0},
    };
    g_autoptr(GOptionContext) context = g_option_context_new("- record a battery's serial line for Wireshark");
    g_option_context_add_main_entries(context, entries, NULL);
    if (!g_option_context_parse(context, &argc, &argv, error)) {
        return false;
    }
    if (options->show_version) {
        return true;
    }
    if (argc > 1) {
        return bms_fail(error, "unexpected argument \"%s\"", argv[1]);
    }
    if (baud && !parse_baud(baud, &options->line, error)) {
        return false;
    }
    if ((format || options->port) && !parse_character_format(format ? format : "8N1", &options->line, error)) {
        return false;
    }
    return check(options, error);
}

void bms_options_clear(bms_options_t *options)
{
    g_free(options->port);
    g_free(options->log);
    g_free(options->log_format);
    g_free(options->output);
}
