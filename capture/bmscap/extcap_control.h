/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Shows notes and hints in Wireshark's window, through extcap's control pipe. A message is
 *
 *     'T', the length of the rest (3 bytes, big-endian), the control's number, a command, UTF-8 text
 */
#ifndef BMS_CAPTURE_BMSCAP_EXTCAP_CONTROL_H
#define BMS_CAPTURE_BMSCAP_EXTCAP_CONTROL_H

#include <stdbool.h>

/* Each is -1 if there is no such pipe, as under tshark. */
typedef struct {
    int from_wireshark;
    int to_wireshark;
} bms_extcap_control_t;

#define BMS_EXTCAP_NO_CONTROL ((bms_extcap_control_t){-1, -1})

/* Prints the toolbar's controls, for the list of interfaces. Wireshark gives pipes only to an extcap that has one. */
void bms_extcap_control_declare(void);

/* Either path may be NULL. */
void bms_extcap_control_open(bms_extcap_control_t *control, const char *in_path, const char *out_path);
void bms_extcap_control_close(bms_extcap_control_t *control);

/* The `show` of a bms_note_sink_t, whose user data is the control. */
void bms_extcap_control_show(const char *text, bool is_hint, void *user_data);

#endif
