/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/consistency.h"

#include <math.h>

#define VOLTAGE_TOLERANCE 0.05
/* Boards correct their state of charge and their capacities at different times. */
#define SOC_TOLERANCE 20

static const char *of_pack(const bms_view_t *frame, const bms_pack_t *pack)
{
    return pack->number ? wmem_strdup_printf(frame->frame->pinfo->pool, " of pack %u", pack->number) : "";
}

static void check_voltage(const bms_view_t *frame, const bms_pack_t *pack)
{
    double voltage = bms_pack_value(pack, BMS_VOLTAGE);
    if (fabs(voltage - pack->cell_sum) > VOLTAGE_TOLERANCE * pack->cell_sum) {
        bms_add_problem(frame, 0, frame->length, BMS_INCONSISTENT,
                        "The voltage%s is %g V, but the sum of the cells is %g V: a scale or a sensor may be wrong",
                        of_pack(frame, pack), voltage, pack->cell_sum);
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
    const uint32_t charge = 1U << BMS_SOC | 1U << BMS_CAPACITY_REMAINING | 1U << BMS_CAPACITY_FULL;
    if (bms_pack_has(pack, BMS_VOLTAGE) && bms_pack_has_all_cells(pack)) {
        check_voltage(frame, pack);
    }
    if ((pack->present & charge) == charge) {
        check_charge(frame, pack);
    }
}
