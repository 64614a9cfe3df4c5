/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Starts Wireshark's engine in a program that is linked with the plugin's objects. */
#ifndef BMS_TESTS_SUPPORT_EPAN_H
#define BMS_TESTS_SUPPORT_EPAN_H

#include "dissectors/core/compat.h"

#include <epan/epan.h>
#include <wiretap/wtap.h>
#include <wsutil/filesystem.h>
#include <wsutil/privileges.h>
#include <wsutil/wslog.h>

void plugin_register(void);

static inline void bms_start_epan(void)
{
    init_process_policies();
#if BMS_WIRESHARK_AT_LEAST(4, 6)
    ws_log_init(NULL);
    g_free(configuration_init("tshark"));
#else
    ws_log_init("test", NULL);
    g_free(configuration_init("tshark", NULL));
#endif
    wtap_init(false);
    plugin_register();
    g_assert_true(epan_init(NULL, NULL, false));
}

#endif
