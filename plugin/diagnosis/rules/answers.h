/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An address that answers, but not always, not whole or not in time; or twice. */
#ifndef BMS_PLUGIN_DIAGNOSIS_RULES_ANSWERS_H
#define BMS_PLUGIN_DIAGNOSIS_RULES_ANSWERS_H

#include "plugin/diagnosis/account.h"

void bms_answers_exchange(bms_link_t *link, const bms_exchange_t *exchange);

/* The host has sent its next request to this target, so the answers to the earlier ones are in. */
void bms_answers_judge_losses(bms_link_t *link, bms_target_t *target);

void bms_answers_second(bms_link_t *link, bms_target_t *target);

/* The battery has sent something else than an answer. */
void bms_answers_sign_of_life(bms_link_t *link, bms_target_t *target);

void bms_answers_close(bms_link_t *link);

#endif
