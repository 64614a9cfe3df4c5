/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/search.h"

#include "capture/bmspoll/describe.h"

/* Before the rate changes, and at the end, for an answer that is late. */
#define LINGER_US G_TIME_SPAN_SECOND
/* For a battery that is known to be there. */
#define PATIENCE_US (2 * G_TIME_SPAN_SECOND)

typedef struct {
    bms_master_t *master;
    const bms_scope_t *scope;
    bms_search_result_t result;
    bms_poll_exchange_t
        best; /* the most telling answer that is yet to be followed up; its protocol is NULL if there is none */
    int64_t slowest_us;
    bool followed_up[UINT8_MAX + 1][2]; /* by address, for Modbus and for the others */
} search_t;

static bool is_over(const search_t *search)
{
    return search->result.battery.protocol || search->master->state != BMS_MASTER_RUNNING;
}

static void on_exchange(const bms_poll_exchange_t *exchange, void *user_data)
{
    search_t *search = user_data;
    if (exchange->is_damaged) {
        search->result.damaged_answers++;
        return;
    }
    search->slowest_us = MAX(search->slowest_us, exchange->delay_us);
    if (!search->best.request.protocol || search->best.answer.proves == BMS_POLL_UNKNOWN) {
        search->best = *exchange;
    }
}

static void ask(search_t *search, const bms_poll_request_t *request, int64_t wait_us)
{
    const unsigned before = search->master->requests;
    bms_master_ask(search->master, request, wait_us);
    if (search->master->requests > before) {
        g_array_append_val(search->result.tried, *request);
    }
}

static int64_t patience_us(const search_t *search)
{
    return PATIENCE_US + search->slowest_us;
}

/* Lets the late answers come in, so that none is taken for the answer to what follows. */
static void settle(search_t *search)
{
    bms_master_idle(search->master, patience_us(search));
    bms_ledger_clear(&search->master->ledger);
}

/* Takes the best answer so far. Where it is not sure which of two requests was answered, it asks each alone. */
static bms_poll_exchange_t take_answer(search_t *search)
{
    if (search->best.is_late || search->best.rival.protocol) {
        settle(search);
    }
    const bms_poll_exchange_t doubted = search->best;
    const bms_poll_request_t *candidates[] = {&doubted.request, &doubted.rival};
    for (size_t i = 0; doubted.rival.protocol && i < G_N_ELEMENTS(candidates); i++) {
        search->best = (bms_poll_exchange_t){0};
        ask(search, candidates[i], patience_us(search));
        if (search->best.request.protocol) {
            break;
        }
        bms_ledger_clear(&search->master->ledger);
    }
    const bms_poll_exchange_t taken = search->best;
    search->best = (bms_poll_exchange_t){0};
    return taken;
}

static bool accept_proof(search_t *search, const bms_poll_exchange_t *exchange)
{
    if (!exchange->request.protocol || exchange->answer.proves == BMS_POLL_UNKNOWN) {
        return false;
    }
    /* The address is the one that was asked, whichever the answer names. */
    search->result.battery =
        (bms_found_battery_t){&bms_poll_protocols[exchange->answer.proves], exchange->request.address,
                              exchange->request.baud, search->slowest_us};
    return true;
}

/* Something is there: tries the other finds of its framing, at the same rate and address. */
static void follow_up(search_t *search, const bms_poll_request_t *answered)
{
    g_autoptr(GArray) sent = g_array_new(FALSE, FALSE, sizeof(bms_poll_request_t));
    g_array_append_val(sent, *answered);
    for (bms_poll_id_t id = 0; id < BMS_POLL_PROTOCOL_COUNT; id++) {
        const bms_poll_protocol_t *protocol = &bms_poll_protocols[id];
        if (protocol->framer != answered->protocol->framer || !bms_scope_has_protocol(search->scope, protocol) ||
            !bms_is_allowed_address(protocol, answered->address)) {
            continue;
        }
        for (const bms_read_t *read = protocol->reads; read->flags && !is_over(search); read++) {
            const bms_poll_request_t request = {protocol, read, answered->address, answered->baud};
            bool is_new = read->flags & BMS_READ_FIND;
            for (unsigned i = 0; is_new && i < sent->len; i++) {
                is_new = !bms_request_equal(&request, &g_array_index(sent, bms_poll_request_t, i));
            }
            if (is_new) {
                g_array_append_val(sent, request);
                ask(search, &request, search->slowest_us + MAX(protocol->answer_ms, 700) * G_TIME_SPAN_MILLISECOND);
                const bms_poll_exchange_t exchange = take_answer(search);
                accept_proof(search, &exchange);
            }
        }
    }
}

static void examine(search_t *search)
{
    const bms_poll_exchange_t exchange = take_answer(search);
    const bms_poll_request_t *request = &exchange.request;
    if (!request->protocol || accept_proof(search, &exchange)) {
        return;
    }
    if (!search->result.unproved.request.protocol) {
        search->result.unproved = exchange;
    }
    bool *followed_up = &search->followed_up[request->address][request->protocol->framer == &bms_framer_modbus];
    if (!*followed_up) {
        *followed_up = true;
        follow_up(search, request);
    }
}

static void linger(search_t *search)
{
    bms_master_idle(search->master, LINGER_US);
    examine(search);
}

/* Any good answer proves the rate. */
static bool is_ruled_out(const search_t *search, const bms_poll_request_t *request)
{
    const bms_poll_request_t *answered = &search->result.unproved.request;
    return answered->protocol && answered->baud != request->baud;
}

bms_search_result_t bms_search(bms_master_t *master, const bms_scope_t *scope)
{
    search_t search = {master, scope, .result.tried = g_array_new(FALSE, FALSE, sizeof(bms_poll_request_t))};
    master->on_exchange = on_exchange;
    master->user_data = &search;
    g_autoptr(GArray) steps = bms_plan_search(scope);
    for (unsigned i = 0; i < steps->len && !is_over(&search); i++) {
        const bms_step_t *step = &g_array_index(steps, bms_step_t, i);
        if (is_ruled_out(&search, &step->request)) {
            continue;
        }
        g_autofree char *place = bms_describe_place(step->request.protocol, step->request.address, step->request.baud);
        g_snprintf(master->activity, sizeof master->activity, "%u of %u: trying %s%s", i + 1, steps->len,
                   step->request.protocol->name, place);
        ask(&search, &step->request, step->wait_us);
        examine(&search);
        if (!is_over(&search) && (i + 1 == steps->len || step[1].request.baud != step->request.baud)) {
            linger(&search);
        }
    }
    master->on_exchange = NULL;
    master->user_data = NULL;
    return search.result;
}
