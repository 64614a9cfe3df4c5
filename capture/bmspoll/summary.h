/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells the user how the search went, and what to do next. */
#ifndef BMS_CAPTURE_BMSPOLL_SUMMARY_H
#define BMS_CAPTURE_BMSPOLL_SUMMARY_H

#include "capture/bmspoll/search.h"

/* What answered, and the command that records it. */
char *bms_summarise_success(const bms_found_battery_t *battery, const bms_source_spec_t *spec);

/* What was tried, what was heard, and what to check. */
char *bms_summarise_failure(const bms_search_result_t *result, const bms_master_t *master,
                            const bms_source_spec_t *spec);

#endif
