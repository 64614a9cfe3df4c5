/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/program.h"

#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

/* Otherwise a port or a gateway's socket could become standard error, and our messages would go onto the bus. */
static void fill_closed_standard_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0) {
            exit(EXIT_FAILURE);
        }
    }
}

void bms_program_start(const char *name)
{
    fill_closed_standard_streams();
    g_set_prgname(name);
    setlocale(LC_CTYPE, "");
    /* A write that fails should say why, not kill us. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void bms_program_report(const GError *error, int status)
{
    if (error && status == BMS_EXIT_USAGE) {
        g_printerr("%s: %s (see %s --help)\n", g_get_prgname(), error->message, g_get_prgname());
    } else if (error) {
        g_printerr("%s: %s\n", g_get_prgname(), error->message);
    }
}
