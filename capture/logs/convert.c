/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/convert.h"

#include <string.h>

#include "capture/output.h"
#include "capture/recorder.h"

static void on_record(const bms_record_t *record, const bms_found_frame_t *frame, void *output)
{
    (void)frame;
    bms_output_write_record(output, record);
}

bool bms_convert_log(const bms_options_t *options, GError **error)
{
    if (g_strcmp0(options->log_format, "raw") != 0) {
        return bms_fail(error, "only raw dumps can be converted; give --format raw");
    }
    g_autofree char *bytes = NULL;
    gsize length = 0;
    if (!g_file_get_contents(options->log, &bytes, &length, error)) {
        return false;
    }
    bms_output_t *output = bms_output_open(options->output, BMS_OUTPUT_SERIAL, error);
    if (!output) {
        return false;
    }
    bms_line_memory_t memory = {0};
    bms_recorder_t *recorder = bms_recorder_new(&options->line, &memory, on_record, output);
    bms_recorder_feed(recorder, (const uint8_t *)bytes, length, 0, BMS_RECORD_TIME_MADE_UP);
    bms_recorder_flush(recorder);
    bms_recorder_free(recorder);
    return bms_output_close(output, error);
}
