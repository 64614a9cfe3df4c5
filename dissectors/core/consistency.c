/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/consistency.h"

#include <math.h>

#define VOLTAGE_TOLERANCE 0.05
#define LOWEST_LIVE_CELL 1.0
/* Boards correct their state of charge and their capacities at different times. */
#define SOC_TOLERANCE 20

static const char *of_pack(const bms_view_t *frame, const bms_pack_t *pack)
{
    return pack->number ? wmem_strdup_printf(frame->frame->pinfo->pool, " of pack %u", pack->number) : "";
}

static bool is_near(double voltage, double cell_sum)
{
    return fabs(voltage - cell_sum) <= VOLTAGE_TOLERANCE * cell_sum;
}

static void check_voltage(const bms_view_t *frame, const bms_pack_t *pack)
{
    double voltage = bms_pack_value(pack, BMS_VOLTAGE);
    if (!is_near(voltage, pack->cell_sum) &&
        !(frame->frame->may_omit_a_cell && is_near(voltage, pack->cell_sum + pack->cell_sum / pack->cells))) {
        bms_add_problem(frame, 0, frame->length, BMS_INCONSISTENT,
                        "The voltage%s is %g V, but the sum of the cells is %g V: a scale or a sensor may be wrong",
                        of_pack(frame, pack), voltage, pack->cell_sum);
    }
}

/* Without a list of cells, some whole number of them must still make up the voltage. */
static void check_extremes(const bms_view_t *frame, const bms_pack_t *pack)
{
    double voltage = bms_pack_value(pack, BMS_VOLTAGE);
    double lowest = bms_pack_value(pack, BMS_CELL_VOLTAGE_MIN);
    double highest = bms_pack_value(pack, BMS_CELL_VOLTAGE_MAX);
    if (voltage <= 0 || lowest < LOWEST_LIVE_CELL || highest < lowest) {
        return;
    }
    double most_cells = floor(voltage / (lowest * (1 - VOLTAGE_TOLERANCE)));
    if (most_cells * highest * (1 + VOLTAGE_TOLERANCE) < voltage) {
        bms_add_problem(frame, 0, frame->length, BMS_INCONSISTENT,
                        "The voltage%s is %g V, which no number of cells of %g to %g V makes up: a scale may be wrong",
                        of_pack(frame, pack), voltage, lowest, highest);
    }
}

static void check_charge(const bms_view_t *frame, const bms_pack_t *pack)
{
    double soc = bms_pack_value(pack, BMS_SOC);
    double remaining = bms_pack_value(pack, BMS_CAPACITY_REMAINING);
    double full = bms_pack_value(pack, BMS_CAPACITY_FULL);
    if (full > 0 && fabs(soc - 100 * remaining / full) > SOC_TOLERANCE) {
        bms_add_problem(frame, 0, frame->length, BMS_INCONSISTENT,
                        "The state of charge%s is %g %%, but %g of %g Ah remain: a scale may be wrong",
                        of_pack(frame, pack), soc, remaining, full);
    }
}

void bms_check_consistency(const bms_view_t *frame, const bms_pack_t *pack)
{
    const uint32_t extremes = 1U << BMS_VOLTAGE | 1U << BMS_CELL_VOLTAGE_MAX | 1U << BMS_CELL_VOLTAGE_MIN;
    const uint32_t charge = 1U << BMS_SOC | 1U << BMS_CAPACITY_REMAINING | 1U << BMS_CAPACITY_FULL;
    if (bms_pack_has(pack, BMS_VOLTAGE) && bms_pack_has_all_cells(pack)) {
        check_voltage(frame, pack);
    } else if ((pack->present & extremes) == extremes) {
        check_extremes(frame, pack);
    }
    if ((pack->present & charge) == charge) {
        check_charge(frame, pack);
    }
}
