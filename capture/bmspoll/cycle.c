/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/cycle.h"

#include "capture/bmspoll/describe.h"

/* A read is dropped once it has failed in this many cycles running, while others worked. */
#define MAX_FAILURES 5
/* Few answers name their request, so one that came after the next request would be decoded as the wrong values. */
#define GRACE_US G_TIME_SPAN_SECOND

typedef enum {
    NOT_SENT,
    UNANSWERED,
    REFUSED,
    DAMAGED,
    ANSWERED,
} outcome_t;

typedef struct {
    bms_master_t *master;
    const bms_found_battery_t *battery;
    int64_t slowest_us;
    outcome_t outcomes[BMS_MAX_READS]; /* in this cycle, in the order of the protocol's reads */
    unsigned failures[BMS_MAX_READS];
    bool has_answered;
    bool is_silent;
} poller_t;

static void on_exchange(const bms_poll_exchange_t *exchange, void *user_data)
{
    poller_t *poller = user_data;
    poller->slowest_us = MAX(poller->slowest_us, exchange->delay_us);
    if (exchange->request.protocol == poller->battery->protocol) {
        const outcome_t whole = exchange->answer.is_refusal ? REFUSED : ANSWERED;
        poller->outcomes[exchange->request.read - poller->battery->protocol->reads] =
            exchange->is_damaged ? DAMAGED : whole;
        poller->has_answered = true;
    }
}

static void send_read(poller_t *poller, size_t index)
{
    const bms_found_battery_t *battery = poller->battery;
    const bms_poll_request_t request = {battery->protocol, &battery->protocol->reads[index], battery->address,
                                        battery->baud};
    poller->outcomes[index] = UNANSWERED;
    bms_master_ask(poller->master, &request,
                   MAX(battery->protocol->answer_ms * G_TIME_SPAN_MILLISECOND, poller->slowest_us) + GRACE_US);
}

static bool is_due(const poller_t *poller, size_t index)
{
    const uint8_t flags = poller->battery->protocol->reads[index].flags;
    return poller->failures[index] < MAX_FAILURES &&
           (flags & BMS_READ_CYCLE || (flags & BMS_READ_FALLBACK && poller->outcomes[index - 1] < DAMAGED));
}

static void drop_failing_reads(poller_t *poller)
{
    for (size_t i = 0; i < BMS_MAX_READS; i++) {
        const outcome_t outcome = poller->outcomes[i];
        if (outcome >= DAMAGED) {
            poller->failures[i] = 0;
        } else if (outcome != NOT_SENT && ++poller->failures[i] == MAX_FAILURES) {
            g_autofree char *read = bms_describe_read(&poller->battery->protocol->reads[i]);
            bms_status_note(&poller->master->status, "dropped %s, which %s in %d cycles running", read,
                            outcome == REFUSED ? "was refused" : "got no answer", MAX_FAILURES);
        }
    }
}

static void review_cycle(poller_t *poller)
{
    outcome_t best = NOT_SENT;
    for (size_t i = 0; i < BMS_MAX_READS; i++) {
        best = MAX(best, poller->outcomes[i]);
    }
    if (best == ANSWERED) {
        drop_failing_reads(poller);
    }
    if (poller->is_silent != (best <= UNANSWERED)) {
        poller->is_silent = !poller->is_silent;
        bms_status_note(&poller->master->status, "the battery %s",
                        poller->is_silent ? "does not answer; it may have gone to sleep" : "answers again");
    }
}

/* False if it was cut short. */
static bool run_cycle(poller_t *poller)
{
    for (size_t i = 0; i < BMS_MAX_READS; i++) {
        poller->outcomes[i] = NOT_SENT;
    }
    for (size_t i = 0; i < BMS_MAX_READS; i++) {
        if (is_due(poller, i)) {
            send_read(poller, i);
        }
    }
    return poller->master->state == BMS_MASTER_RUNNING;
}

bool bms_poll_battery(bms_master_t *master, const bms_found_battery_t *battery, int64_t interval_us, int64_t cycles)
{
    poller_t poller = {.master = master, .battery = battery, .slowest_us = battery->delay_us};
    master->on_exchange = on_exchange;
    master->user_data = &poller;
    for (size_t i = 0; i < BMS_MAX_READS; i++) {
        if (battery->protocol->reads[i].flags & BMS_READ_ONCE) {
            send_read(&poller, i);
        }
    }
    int64_t done = 0;
    for (int64_t next_us = 0; cycles == 0 || done < cycles;) {
        bms_master_idle(master, next_us - master->clock.now_us);
        while (master->state == BMS_MASTER_LOST) {
            bms_master_recover(master);
        }
        if (master->state != BMS_MASTER_RUNNING) {
            break;
        }
        next_us = master->clock.now_us + interval_us;
        if (run_cycle(&poller)) {
            review_cycle(&poller);
            done++;
        }
    }
    master->on_exchange = NULL;
    master->user_data = NULL;
    return poller.has_answered || done == 0;
}
