/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A host that nobody has answered: no_answer, version_query, protocol_mismatch, line_glitch, too_short. Also its
 * pauses. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_SILENCE_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_SILENCE_H

#include "plugin/diagnosis/account.h"

/* Takes every frame. */
void bms_silence_frame(bms_link_t *link, const bms_message_t *message);
void bms_silence_exchange(bms_link_t *link, const bms_exchange_t *exchange);
void bms_silence_close(bms_link_t *link);

#endif
