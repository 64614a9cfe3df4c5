/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What Wireshark looks for in a plugin. */
#include "dissectors/core/shared_fields.h"

#include <epan/tap.h>
#if BMS_WIRESHARK_AT_LEAST(4, 4)
#include <wsutil/plugins.h>
#endif

#include "plugin/report/listeners.h"
#include "plugin/report/model/report.h"
#include "plugin/streams/dispatch.h"
#include "plugin/streams/events.h"
#include "plugin/streams/finding_tree.h"
#include "plugin/streams/position.h"
#include "plugin/streams/stream_tree.h"
#include "plugin/transports/transports.h"

#ifdef _WIN32
#define EXPORTED __declspec(dllexport)
#else
#define EXPORTED __attribute__((visibility("default")))
#endif

EXPORTED const char plugin_version[] = BMS_VERSION;
EXPORTED const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
EXPORTED const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

static void register_all(void)
{
    bms_register_shared_fields();
    bms_register_protocols();
    bms_register_positions();
    bms_register_buses();
    bms_register_stream_tree();
    bms_register_findings();
    bms_register_events();
    bms_register_reports();
    bms_register_serial();
    bms_register_raw();
    bms_register_network();
    bms_register_bluetooth();
    bms_register_can();
    bms_register_can_errors();
}

static void hand_off_all(void)
{
    bms_hand_off_raw();
    bms_hand_off_network();
    bms_hand_off_bluetooth();
    bms_hand_off_can();
    bms_hand_off_can_errors();
}

EXPORTED void plugin_register(void)
{
    static const proto_plugin dissectors = {register_all, hand_off_all};
    static const tap_plugin statistics = {bms_register_listeners};
    proto_register_plugin(&dissectors);
    tap_register_plugin(&statistics);
}

#if BMS_WIRESHARK_AT_LEAST(4, 4)
EXPORTED uint32_t plugin_describe(void)
{
    return WS_PLUGIN_DESC_DISSECTOR | WS_PLUGIN_DESC_TAP_LISTENER;
}
#endif
