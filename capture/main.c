/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmscap: records serial lines, and converts logs, into captures for the BMS plugin. */
#include <locale.h>
#include <pcap/pcap.h>
#include <signal.h>
#include <stdlib.h>

#include "capture/live.h"
#include "capture/logs/convert.h"

#define EXIT_USAGE 2

static int run(const bms_options_t *options, GError **error)
{
    if (options->show_version) {
        g_print("bmscap %s\n%s\n", BMS_VERSION, pcap_lib_version());
        return EXIT_SUCCESS;
    }
    bool done = options->log ? bms_convert_log(options, error) : bms_capture_live(options, error);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

int main(int argc, char **argv)
{
    setlocale(LC_CTYPE, "");
    /* A write that fails should say why, not kill us. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    g_autoptr(GError) error = NULL;
    bms_options_t options;
    int status = bms_options_parse(&options, argc, argv, &error) ? run(&options, &error) : EXIT_USAGE;
    if (error) {
        g_printerr("bmscap: %s%s\n", error->message, status == EXIT_USAGE ? " (see bmscap --help)" : "");
    }
    bms_options_clear(&options);
    return status;
}
