/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmscap: records serial lines, and converts logs, into captures for the BMS plugin. */
#include <fcntl.h>
#include <locale.h>
#include <pcap/pcap.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "capture/bmscap/convert.h"
#include "capture/bmscap/extcap.h"
#include "capture/bmscap/record.h"
#include "capture/live/port_list.h"

#define EXIT_USAGE 2

static int run(const bms_options_t *options, GError **error)
{
    if (options->show_version) {
        g_print("bmscap %s\n%s\n", BMS_VERSION, pcap_lib_version());
        return EXIT_SUCCESS;
    }
    if (options->list_ports) {
        bms_print_ports();
        return EXIT_SUCCESS;
    }
    bool done = options->log ? bms_convert_log(options, error) : bms_capture_live(options, error);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_command(char **argv, GError **error)
{
    bms_options_t options;
    int status = bms_options_parse(&options, argv, error) ? run(&options, error) : EXIT_USAGE;
    bms_options_clear(&options);
    return status;
}

static int run_extcap(char **argv, GError **error)
{
    g_auto(GStrv) command = NULL;
    if (!bms_extcap_answer(argv, &command, error)) {
        return EXIT_USAGE;
    }
    return command ? run_command(command, error) : EXIT_SUCCESS;
}

/* Otherwise a gateway's socket could become standard error, and our messages would go onto the bus. */
static void fill_closed_standard_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0) {
            exit(EXIT_FAILURE);
        }
    }
}

int main(int argc, char **argv)
{
    (void)argc;
    fill_closed_standard_streams();
    setlocale(LC_CTYPE, "");
    /* A write that fails should say why, not kill us. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    g_autoptr(GError) error = NULL;
    bool is_extcap = bms_is_extcap_call(argv);
    int status = is_extcap ? run_extcap(argv, &error) : run_command(argv, &error);
    if (error) {
        g_printerr("bmscap: %s%s\n", error->message, status == EXIT_USAGE ? " (see bmscap --help)" : "");
    }
    if (error && is_extcap) {
        bms_extcap_hang_up(argv);
    }
    return status;
}
