/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ways into the plugin. Each is registered first, and hooked to its carrier once all protocols exist. */
#ifndef BMS_PLUGIN_TRANSPORTS_TRANSPORTS_H
#define BMS_PLUGIN_TRANSPORTS_TRANSPORTS_H

void bms_register_serial(void);

void bms_register_raw(void);
void bms_hand_off_raw(void);

void bms_register_network(void);
void bms_hand_off_network(void);

void bms_register_bluetooth(void);
void bms_hand_off_bluetooth(void);

void bms_register_can(void);
void bms_hand_off_can(void);

void bms_register_can_errors(void);
void bms_hand_off_can_errors(void);

#endif
