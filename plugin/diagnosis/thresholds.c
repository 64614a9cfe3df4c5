/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/thresholds.h"

#define DECIMAL 10

bms_thresholds_t bms_thresholds = {.loss_percent = 20, .slow_ms = 500, .silence_seconds = 10, .cell_spread_mv = 300};

void bms_register_thresholds(module_t *module)
{
    prefs_register_uint_preference(module, "loss", "Lost polls that are a fault (%)",
                                   "Raises intermittent for an address that loses this share of 30 polls or more",
                                   DECIMAL, &bms_thresholds.loss_percent);
    prefs_register_uint_preference(module, "slow", "Response time that is slow (ms)",
                                   "Raises the note slow for three answers in a row that take longer", DECIMAL,
                                   &bms_thresholds.slow_ms);
    prefs_register_uint_preference(module, "silence", "Silence that is a fault (s)",
                                   "Raises went_quiet after so long; no_answer and frame_missing after half of it",
                                   DECIMAL, &bms_thresholds.silence_seconds);
    prefs_register_uint_preference(module, "cell_spread", "Cell spread that deserves a note (mV)",
                                   "Between the highest and the lowest cell of a pack", DECIMAL,
                                   &bms_thresholds.cell_spread_mv);
}
