/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmspoll: finds out what a lone battery speaks, and polls it, with harmless reads only. */
#include <stdlib.h>

#include "capture/bmspoll/cycle.h"
#include "capture/bmspoll/describe.h"
#include "capture/bmspoll/options.h"
#include "capture/bmspoll/summary.h"
#include "capture/live/signals.h"
#include "capture/output/file.h"
#include "capture/program.h"

enum {
    EXIT_BUSY = 3,
    EXIT_NO_ANSWER = 4,
};

static int record(bms_master_t *master, const bms_found_battery_t *battery, const bms_poll_options_t *options,
                  GError **error)
{
    g_autofree char *place = bms_describe_place(battery->protocol, battery->address, battery->baud);
    bms_status_note(&master->status, "found %s%s; polling every %g s", battery->protocol->name, place,
                    (double)options->interval_us / G_USEC_PER_SEC);
    if (battery->protocol->answers_with_password) {
        bms_status_note(&master->status, "warning: the capture will hold the battery's settings password; mind that "
                                         "before you share it");
    }
    master->output = bms_rotation_open(options->output, (bms_rotation_limits_t){0}, 0, error);
    if (!master->output) {
        return EXIT_FAILURE;
    }
    master->end_us = options->duration_us ? master->clock.now_us + options->duration_us : 0;
    const bool was_answered = bms_poll_battery(master, battery, options->interval_us, options->cycles);

    /* Closing Wireshark is an ordinary way to end. */
    const bool reader_left = bms_rotation_reader_left(master->output);
    const bool closed = bms_rotation_close(g_steal_pointer(&master->output), reader_left ? NULL : error);
    bms_status_finish(&master->status);
    if (!closed && !reader_left) {
        return EXIT_FAILURE;
    }
    return was_answered ? EXIT_SUCCESS : EXIT_NO_ANSWER;
}

static int conclude(bms_master_t *master, const bms_search_result_t *result, const bms_poll_options_t *options,
                    GError **error)
{
    const bms_found_battery_t *battery = &result->battery;
    if (master->error) {
        return EXIT_FAILURE;
    }
    if (battery->protocol && options->output && master->state != BMS_MASTER_STOPPED) {
        return record(master, battery, options, error);
    }
    if (!battery->protocol && master->state == BMS_MASTER_LOST) {
        bms_fail(error, "lost %s during the search; check its cable or network, and start again", options->source.name);
        return EXIT_FAILURE;
    }
    g_autofree char *summary = battery->protocol ? bms_summarise_success(battery, &options->source)
                                                 : bms_summarise_failure(result, master, &options->source);
    /* With -w, standard output may be the capture. */
    (options->output ? g_printerr : g_print)("%s", summary);
    return battery->protocol ? EXIT_SUCCESS : EXIT_NO_ANSWER;
}

static int run(const bms_poll_options_t *options, GError **error)
{
    /* The output is opened only once a battery is found, so that an old capture survives a fruitless search. */
    if (options->output && !bms_output_file_check_writable(options->output, error)) {
        return EXIT_FAILURE;
    }
    bms_master_t *master = bms_master_open(&options->source, options->listen_us, error);
    if (!master) {
        return EXIT_FAILURE;
    }
    bms_catch_stop_signals();
    bms_status_note(&master->status, "listening on %s for %g s before sending", options->source.name,
                    (double)options->listen_us / G_USEC_PER_SEC);
    bms_master_listen(master);
    const bms_search_result_t result = bms_search(master, &options->scope);
    bms_status_erase(&master->status);

    int status = conclude(master, &result, options, error);
    if (master->error) {
        status = master->state == BMS_MASTER_BUSY ? EXIT_BUSY : EXIT_FAILURE;
        g_clear_error(error);
        g_propagate_error(error, g_steal_pointer(&master->error));
    }
    g_array_unref(result.tried);
    bms_master_close(master);
    return status;
}

int main(int argc, char **argv)
{
    (void)argc;
    bms_program_start("bmspoll");
    g_autoptr(GError) error = NULL;
    bms_poll_options_t options;
    int status = EXIT_SUCCESS;
    if (!bms_poll_options_parse(&options, argv, &error)) {
        status = BMS_EXIT_USAGE;
    } else if (options.show_version) {
        g_print("bmspoll %s\n", BMS_VERSION);
    } else {
        status = run(&options, &error);
    }
    bms_poll_options_clear(&options);
    bms_program_report(error, status);
    return status;
}
