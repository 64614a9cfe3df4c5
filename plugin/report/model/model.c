/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/model/model.h"

#include <inttypes.h>

#include "dissectors/core/shared_fields.h"

#define NANOSECONDS_PER_MS 1000000

const char *const bms_check_names[BMS_CHECK_COUNT] = {"signal", "host", "answers", "addresses", "values", "permission"};
const char *const bms_result_names[] = {"unknown", "pass", "fail"};
const char *const bms_verdict_names[] = {"PROBLEM", "OK", "NO BMS TRAFFIC"};

uint64_t bms_count_frames(const bms_report_bus_t *bus)
{
    uint64_t frames = 0;
    for (bms_frame_kind_t kind = 0; kind < BMS_FRAME_KIND_COUNT; kind++) {
        frames += bus->frames[kind];
    }
    return frames;
}

/* A filter may pass the end of a frame and not its start. */
uint64_t bms_count_noise(const bms_report_bus_t *bus)
{
    return bus->bytes - MIN(bus->bytes, bus->framed_bytes);
}

bms_bus_state_t bms_bus_state(const bms_report_bus_t *bus)
{
    for (bms_check_t check = 0; check < BMS_CHECK_COUNT; check++) {
        if (bus->checks[check].result == BMS_FAIL) {
            return BMS_BUS_FAULTY;
        }
    }
    if (bus->checks[BMS_CHECK_ANSWERS].result == BMS_PASS) {
        return BMS_BUS_HEALTHY;
    }
    return bms_count_frames(bus) > bus->frames[BMS_FRAME_FOREIGN] ? BMS_BUS_UNJUDGED : BMS_BUS_WITHOUT_BMS;
}

const char *bms_reading_key(bms_reading_t reading)
{
    return bms_hf[reading]->abbrev + strlen("bms.");
}

const char *bms_counted(wmem_allocator_t *scope, uint64_t count, const char *things)
{
    int stem = (int)strcspn(things, "#");
    const char *rest = things[stem] ? things + stem + 1 : "";
    return wmem_strdup_printf(scope, "%" PRIu64 " %.*s%s%s", count, stem, things, things[stem] && count != 1 ? "s" : "",
                              rest);
}

const char *bms_iso_time(wmem_allocator_t *scope, int64_t time_ns)
{
    GDateTime *time = time_ns == BMS_UNTIMED ? NULL : g_date_time_new_from_unix_utc(time_ns / BMS_SECOND);
    if (!time) {
        return NULL;
    }
    char *seconds = g_date_time_format(time, "%FT%T");
    const char *text = wmem_strdup_printf(scope, "%s.%03dZ", seconds, (int)(time_ns % BMS_SECOND / NANOSECONDS_PER_MS));
    g_free(seconds);
    g_date_time_unref(time);
    return text;
}
