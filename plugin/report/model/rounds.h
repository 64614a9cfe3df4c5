/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Gathers what a battery spreads over several frames into rounds. Nothing is carried from one round to the next. */
#ifndef BMS_PLUGIN_MODEL_ROUNDS_H
#define BMS_PLUGIN_MODEL_ROUNDS_H

#include "plugin/report/model/model.h"

#define BMS_TEXT_READING_COUNT (BMS_READING_COUNT - BMS_FIRST_TEXT_READING)

typedef struct {
    const bms_report_bus_t *bus;
    const bms_report_battery_t *battery;
    const bms_protocol_t *protocol;
    bms_moment_t start;                    /* its first frame */
    uint32_t present;                      /* a set of readings */
    double values[BMS_FIRST_TEXT_READING]; /* of cells and temperatures, the highest */
    bms_numbered_t cells, temperatures;
    char *texts[BMS_TEXT_READING_COUNT]; /* NULL for those that it lacks */
    GPtrArray *alarms;                   /* texts; NULL if there are none */
} bms_round_t;

typedef void (*bms_round_callback_t)(const bms_round_t *round, void *user_data);

typedef struct bms_rounds bms_rounds_t;

/* `deliver` gets each round that has a measurement or an alarm, in the order of their starts. */
bms_rounds_t *bms_rounds_new(bms_round_callback_t deliver, void *user_data);

/* Drops the rounds that are not delivered yet. */
void bms_rounds_free(bms_rounds_t *rounds);

/* With the arguments of a bms_readings_callback_t. It takes the battery's `renderer_data`. */
void bms_rounds_add(bms_rounds_t *rounds, const bms_report_bus_t *bus, bms_report_battery_t *battery,
                    const bms_pack_t *pack, const bms_message_t *message);

/* Ends and delivers every round. */
void bms_rounds_flush(bms_rounds_t *rounds);

#endif
