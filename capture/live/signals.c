/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/signals.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "capture/live/port_settings.h"

/* Finishing blocks if the output is a pipe that nobody reads, so Ctrl-C ends the program by force after this long. */
#define SECONDS_TO_FINISH 5

static volatile sig_atomic_t stop_requested;
static char stuck_message[128];

static void on_stop(int number)
{
    (void)number;
    if (!stop_requested) {
        stop_requested = 1;
        alarm(SECONDS_TO_FINISH);
    }
}

static void on_stuck(int number)
{
    (void)number;
    bms_port_settings_restore_all();
    ssize_t written = write(STDERR_FILENO, stuck_message, strlen(stuck_message));
    (void)written;
    _exit(EXIT_FAILURE);
}

void bms_catch_stop_signals(void)
{
    g_snprintf(stuck_message, sizeof stuck_message,
               "%s: the output takes no data, so the last records are lost; check its reader\n", g_get_prgname());
    const struct sigaction stop = {.sa_handler = on_stop, .sa_flags = SA_RESTART};
    const struct sigaction stuck = {.sa_handler = on_stuck};
    sigaction(SIGALRM, &stuck, NULL);
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    /* Under nohup, the capture outlives the terminal. */
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) {
        sigaction(SIGHUP, &stop, NULL);
    }
}

bool bms_stop_requested(void)
{
    return stop_requested;
}
