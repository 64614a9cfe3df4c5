/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/extcap_control.h"

#include <fcntl.h>
#include <limits.h>
#include <stdint.h>
#include <string.h>
#include <unistd.h>

#include "capture/output/file.h"

enum {
    LOG_CONTROL = 0,
    HEADER_LENGTH = 6,
};

typedef enum {
    COMMAND_ADD = 2,
    COMMAND_STATUS_BAR = 6,
    COMMAND_WARNING_DIALOG = 8,
} command_t;

void bms_extcap_control_declare(void)
{
    printf("control {number=%d}{type=button}{role=logger}{display=Log}{tooltip=What bmscap has noticed on the line}\n",
           LOG_CONTROL);
}

/*
 * Wireshark opens its ends only once the capture runs, and its window freezes until ours of `in_path` is open, although
 * nothing needs to be read from it. A FIFO that is opened both ways waits for nobody, and keeps what is written early.
 */
void bms_extcap_control_open(bms_extcap_control_t *control, const char *in_path, const char *out_path)
{
    control->from_wireshark = in_path ? bms_open_fifo(in_path, O_RDWR) : -1;
    control->to_wireshark = out_path ? bms_open_fifo(out_path, O_RDWR) : -1;
}

void bms_extcap_control_close(bms_extcap_control_t *control)
{
    if (control->from_wireshark >= 0) {
        close(control->from_wireshark);
    }
    if (control->to_wireshark >= 0) {
        close(control->to_wireshark);
    }
}

/* A pipe takes up to PIPE_BUF bytes whole or not at all, so a full one loses a message but never tears one. */
static void send_message(const bms_extcap_control_t *control, command_t command, const char *text)
{
    const size_t length = MIN(strlen(text), PIPE_BUF - HEADER_LENGTH - 1);
    const size_t rest = length + 2;
    uint8_t message[PIPE_BUF] = {'T', 0, (uint8_t)(rest >> 8), (uint8_t)rest, LOG_CONTROL, command};
    g_strlcpy((char *)message + HEADER_LENGTH, text, length + 1);
    ssize_t written = write(control->to_wireshark, message, HEADER_LENGTH + length);
    (void)written;
}

void bms_extcap_control_show(const char *text, bool is_hint, void *user_data)
{
    const bms_extcap_control_t *control = user_data;
    if (control->to_wireshark < 0) {
        /* tshark prints our standard error as a failure, which suits only a hint. */
        if (is_hint) {
            g_printerr("bmscap: hint: %s\n", text);
        }
        return;
    }
    g_autoptr(GDateTime) now = g_date_time_new_now_local();
    g_autofree char *time = g_date_time_format(now, "%T");
    g_autofree char *entry = g_strdup_printf("%s  %s\n", time, text);
    send_message(control, COMMAND_ADD, entry);
    send_message(control, is_hint ? COMMAND_WARNING_DIALOG : COMMAND_STATUS_BAR, text);
}
