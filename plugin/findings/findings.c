/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/findings/findings.h"
void bms_watch_frame(bms_delivery_t *delivery _U_, const bms_frame_t *frame _U_, bool interrupts _U_)
{
}
void bms_watch_noise(bms_delivery_t *delivery _U_, const uint8_t *bytes _U_, size_t length _U_)
{
}
void bms_watch_gap(bms_delivery_t *delivery _U_)
{
}
void bms_watch_can_error(bms_delivery_t *delivery _U_, bool is_bus_off _U_)
{
}
void bms_show_findings(bms_delivery_t *delivery _U_)
{
}
void bms_register_findings(void)
{
}
