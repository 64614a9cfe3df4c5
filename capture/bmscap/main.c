/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmscap: records serial lines, and converts logs, into captures for the BMS plugin. */
#include <pcap/pcap.h>
#include <stdlib.h>
#include <unistd.h>

#include "capture/bmscap/convert.h"
#include "capture/bmscap/extcap.h"
#include "capture/bmscap/record.h"
#include "capture/live/port_list.h"
#include "capture/program.h"

static int run(const bms_options_t *options, bms_note_sink_t notes, GError **error)
{
    if (options->show_version) {
        g_print("bmscap %s\n%s\n", BMS_VERSION, pcap_lib_version());
        return EXIT_SUCCESS;
    }
    if (options->list_ports) {
        bms_print_ports();
        return EXIT_SUCCESS;
    }
    bool done = options->logs ? bms_convert_logs(options, error) : bms_capture_live(options, notes, error);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int run_command(char **argv, bms_note_sink_t notes, GError **error)
{
    bms_options_t options;
    int status = bms_options_parse(&options, argv, error) ? run(&options, notes, error) : BMS_EXIT_USAGE;
    bms_options_clear(&options);
    return status;
}

static int run_extcap(char **argv, GError **error)
{
    g_auto(GStrv) command = NULL;
    bms_extcap_control_t control = BMS_EXTCAP_NO_CONTROL;
    int status = bms_extcap_answer(argv, &command, &control, error) ? EXIT_SUCCESS : BMS_EXIT_USAGE;
    if (command) {
        status = run_command(command, (bms_note_sink_t){bms_extcap_control_show, &control}, error);
    }
    bms_extcap_control_close(&control);
    return status;
}

int main(int argc, char **argv)
{
    (void)argc;
    bms_program_start("bmscap");
    g_autoptr(GError) error = NULL;
    bool is_extcap = bms_is_extcap_call(argv);
    int status = is_extcap ? run_extcap(argv, &error) : run_command(argv, (bms_note_sink_t){0}, &error);
    bms_program_report(error, status);
    if (error && is_extcap) {
        bms_extcap_hang_up(argv);
    }
    return status;
}
