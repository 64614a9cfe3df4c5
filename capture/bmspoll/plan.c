/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Two requests in a row must not add up to a third frame. tests/unit/test_poll.c checks every order made here. */
#include "capture/bmspoll/plan.h"

#include <string.h>

#define YDT_WAIT_MS 700
#define OTHER_WAIT_MS 400

typedef struct {
    uint32_t baud;
    bms_poll_id_t protocol;
    uint8_t address;
    uint8_t find; /* which of the protocol's finds, from 0 */
    bool twice;   /* a board that dozes misses the first */
} row_t;

/* clang-format off */
#define AT(rate, id, at) {.baud = (rate), .protocol = BMS_POLL_##id, .address = (at)}
#define PYLON_61_AT(rate, at) {.baud = (rate), .protocol = BMS_POLL_PYLON, .address = (at), .find = 1}
#define ALL(rate, id) AT(rate, id, 0)

static const row_t usual_addresses[] = {
    AT(115200, JK_UART, 0), AT(115200, JK_MODBUS, 1), AT(115200, JK_MODBUS, 0), AT(115200, PYLON, 2),
    PYLON_61_AT(115200, 2),

    AT(9600, DALY, 0x40), AT(9600, DALY, 0x80), {.baud = 9600, .protocol = BMS_POLL_JBD, .twice = true},
    AT(9600, PYLON, 2), AT(9600, PACE, 1), AT(9600, PACE, 0), AT(9600, SEPLOS, 0), PYLON_61_AT(9600, 2),
    PYLON_61_AT(9600, 0x12), AT(9600, DALY_81, 0x81), AT(9600, DALY_D2, 0xD2), AT(9600, GROWATT, 1),
    AT(9600, PACE_MODBUS, 1), AT(9600, CHINA_TOWER, 1), AT(9600, EG4, 1), AT(9600, EG4, 0x10), AT(9600, VOLTRONIC, 1),
    AT(9600, JK_MODBUS, 1), AT(9600, DAREN, 1), AT(9600, TOPBAND, 0), AT(9600, TOPBAND, 1), AT(9600, LIFEPOWER, 1),
    AT(9600, LIFEPOWER, 0),

    AT(19200, SEPLOS_V3, 0), AT(19200, SEPLOS_V3, 1), AT(19200, SEPLOS, 0), AT(19200, DAREN, 1),
};

/* Each row stands for all the addresses of its protocol. */
static const row_t other_addresses[] = {
    ALL(115200, JK_MODBUS), ALL(115200, PYLON), PYLON_61_AT(115200, 0),

    ALL(9600, SEPLOS), ALL(9600, PACE), ALL(9600, PYLON), PYLON_61_AT(9600, 0), ALL(9600, DALY), ALL(9600, DALY_81),
    ALL(9600, PACE_MODBUS), ALL(9600, EG4), ALL(9600, JK_MODBUS), ALL(9600, DAREN), ALL(9600, TOPBAND),
    ALL(9600, LIFEPOWER),

    ALL(19200, SEPLOS_V3), ALL(19200, SEPLOS), ALL(19200, DAREN),
};
/* clang-format on */

typedef struct {
    const bms_scope_t *scope;
    GArray *steps;
    /* For a rate or address that the user gives, but that the rows do not have. */
    bool overrides_rate;
    bool overrides_address;
} planner_t;

bool bms_scope_has_protocol(const bms_scope_t *scope, const bms_poll_protocol_t *protocol)
{
    return !scope->protocol || strcmp(scope->protocol, protocol->name) == 0;
}

static const bms_read_t *find_of(const row_t *row)
{
    const bms_read_t *read = bms_poll_protocols[row->protocol].reads;
    for (unsigned skipped = 0; !(read->flags & BMS_READ_FIND) || skipped++ < row->find;) {
        read++;
    }
    return read;
}

static bool is_planned(const planner_t *planner, const bms_poll_request_t *request)
{
    for (unsigned i = 0; i < planner->steps->len; i++) {
        if (bms_request_equal(&g_array_index(planner->steps, bms_step_t, i).request, request)) {
            return true;
        }
    }
    return false;
}

static void add(planner_t *planner, const row_t *row, unsigned address)
{
    const bms_scope_t *scope = planner->scope;
    const bms_poll_protocol_t *protocol = &bms_poll_protocols[row->protocol];
    const bool has_address = planner->overrides_address ? bms_is_allowed_address(protocol, address)
                                                        : bms_is_searched_address(protocol, address);
    const bool has_rate = planner->overrides_rate || !scope->baud || scope->baud == row->baud;
    if (!has_address || !has_rate || !bms_scope_has_protocol(scope, protocol)) {
        return;
    }
    const bms_step_t step = {
        {protocol, find_of(row), (uint8_t)address, scope->baud || scope->rate_is_fixed ? scope->baud : row->baud},
        (protocol->framer == &bms_framer_ydt1363 ? YDT_WAIT_MS : OTHER_WAIT_MS) * G_TIME_SPAN_MILLISECOND,
    };
    if (is_planned(planner, &step.request)) {
        return;
    }
    g_array_append_val(planner->steps, step);
    if (row->twice) {
        g_array_append_val(planner->steps, step);
    }
}

static void add_usual_addresses(planner_t *planner)
{
    const int given = planner->scope->address;
    for (size_t i = 0; i < G_N_ELEMENTS(usual_addresses); i++) {
        add(planner, &usual_addresses[i], given == BMS_ANY_ADDRESS ? usual_addresses[i].address : (unsigned)given);
    }
}

/* This time a slow protocol gets all the time that it may need. */
static void repeat_steps(GArray *steps)
{
    for (unsigned i = 0, count = steps->len; i < count; i++) {
        bms_step_t step = g_array_index(steps, bms_step_t, i);
        step.wait_us = MAX(step.wait_us, step.request.protocol->answer_ms * G_TIME_SPAN_MILLISECOND);
        g_array_append_val(steps, step);
    }
}

GArray *bms_plan_search(const bms_scope_t *scope)
{
    planner_t planner = {.scope = scope, .steps = g_array_new(FALSE, FALSE, sizeof(bms_step_t))};
    /* Keep as close to the rows as the scope allows: override nothing, the rate, the address, or both. */
    for (unsigned overrides = 0; overrides < 4 && planner.steps->len == 0; overrides++) {
        planner.overrides_rate = overrides & 1;
        planner.overrides_address = overrides & 2;
        add_usual_addresses(&planner);
    }
    repeat_steps(planner.steps);
    for (size_t i = 0; scope->address == BMS_ANY_ADDRESS && i < G_N_ELEMENTS(other_addresses); i++) {
        for (unsigned address = 0; address <= UINT8_MAX; address++) {
            add(&planner, &other_addresses[i], address);
        }
    }
    return planner.steps;
}
