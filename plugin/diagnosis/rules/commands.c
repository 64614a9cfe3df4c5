/* SPDX-License-Identifier: GPL-2.0-or-later */
/* refused, command_unanswered, no_values, command_echoed, protocol_mismatch between maps, and their notes. */
#include "plugin/diagnosis/rules/commands.h"

#include "plugin/diagnosis/pollers.h"

enum {
    IN_A_ROW = 3,
    UNANSWERED_IN_A_ROW = 8,
    BEYOND_CHANCE = 30,
    REFUSALS_FROM_THE_START = 5,
    FAILURES_AFTER_SUCCESS = 10,
    /* By then, the host has been through its cycle of polls. */
    ANSWERS_TO_KNOW_THE_HOST = 12,
};

struct bms_command_state {
    bms_streak_t refusals; /* with no success between */
    const char *refusal;
    const bms_row_t *refused_row;
    uint32_t echoed_command;
    bms_streak_t echoed, other_map, empty;
};

typedef struct bms_command_state state_t;

/* What the host has lacked since this packet because the command fails: "readings", "limits", or NULL. */
static const char *what_is_lacking(const bms_row_t *row, uint32_t since, uint32_t values_in, uint32_t limits_in)
{
    if (row->traits & BMS_TRAIT_ASKS_VALUES && values_in < since) {
        return "readings";
    }
    return row->traits & BMS_TRAIT_ASKS_LIMITS && limits_in < since ? "limits" : NULL;
}

static void raise_empty(bms_link_t *link, bms_subject_t subject, bms_streak_t *streak, const char *to)
{
    bms_describe(
        link, bms_raise(link, NO_VALUES, subject, streak),
        "Check the battery's protocol setting and the pack number. It may also use a layout that is not known here.",
        "%s",
        streak->count == 1 ? bms_format(link, "The only answer%s is empty, or fits no layout.", to)
                           : bms_format(link, "%u answers%s %s are empty, or fit no layout.", streak->count, to,
                                        bms_since(link, streak)));
}

static void describe_failing(const bms_link_t *link, bms_finding_t *finding, const bms_target_t *target,
                             const bms_row_t *row, const char *advice)
{
    const char *who = bms_battery_name(link, target->subject);
    if (row->failure == BMS_REFUSED) {
        bms_describe(link, finding, advice, "%s refused %s %u times in a row, saying \"%s\".", who,
                     bms_row_name(link, row), row->failures.count, row->refusal);
    } else if (row->failure == BMS_UNANSWERED) {
        bms_describe(link, finding, advice, "%s answers other commands, but ignored %s %u times in a row.", who,
                     bms_row_name(link, row), row->failures.count);
    }
}

/* Gives a finding about one command the count of its whole episode. */
static void sum_up_failures(const bms_link_t *link, const bms_target_t *target, const bms_row_t *row)
{
    bms_finding_t *finding = row->failures.finding;
    if (finding && finding->kind != NO_VALUES && finding->holders == 1 &&
        (finding->kind == REFUSED || finding->kind == COMMAND_REFUSED) == (row->failure == BMS_REFUSED)) {
        describe_failing(link, finding, target, row, NULL);
    }
}

static void raise_failing(bms_link_t *link, const bms_target_t *target, bms_row_t *row, const char *lack)
{
    bool is_refused = row->failure == BMS_REFUSED;
    bms_kind_t kind = is_refused ? (lack ? REFUSED : COMMAND_REFUSED) : (lack ? COMMAND_UNANSWERED : COMMAND_IGNORED);
    bms_finding_t *finding = bms_raise(link, kind, target->subject, &row->failures);
    if (!finding) {
        return;
    }
    const char *advice =
        lack ? bms_format(link, "Without it the host gets no %s: set the battery to a protocol that has this command.",
                          lack)
             : "Other requests have succeeded, so this may do no harm.";
    describe_failing(link, finding, target, row, advice);
}

/* While everything fails, it is not this command's fault. A host may also get stuck at one that has never worked. */
static bool fails_alone(const bms_target_t *target, const bms_row_t *row)
{
    if (row->has_worked || target->last_success > row->failures.first.packet) {
        return target->last_success > row->failures.first.packet &&
               (!row->has_worked || target->last_success >= row->previous_failure_in);
    }
    for (unsigned i = 0; i < target->row_count; i++) {
        if (target->rows[i]->has_worked && target->rows[i]->failures.count > 0) {
            return false;
        }
    }
    return target->last_answer.packet && (target->last_success || row->failure == BMS_UNANSWERED);
}

/* Where the other commands get lost too, it takes a long run to show that this one is never answered. */
static bool may_be_chance(const bms_target_t *target, const bms_row_t *row)
{
    uint64_t answers = 0, losses = 0;
    for (unsigned i = 0; i < target->row_count; i++) {
        const bms_row_t *other = target->rows[i];
        if (other != row && other->has_worked) {
            answers += bms_count_answers(other->outcomes);
            losses += other->outcomes[BMS_UNANSWERED];
        }
    }
    return row->failure == BMS_UNANSWERED && !row->has_worked && row->failures.count < BEYOND_CHANCE &&
           3 * losses > answers;
}

static void judge_row(bms_link_t *link, const bms_target_t *target, bms_row_t *row)
{
    unsigned needed = row->failure == BMS_UNANSWERED && !bms_is_closing(link) ? UNANSWERED_IN_A_ROW : IN_A_ROW;
    if (row->failures.finding || row->failures.count < (row->has_worked ? FAILURES_AFTER_SUCCESS : needed)) {
        return;
    }
    if (row->failure == BMS_ANSWERED) {
        /* A master answers for its absent packs with empty records, so any battery's readings will do. */
        if (what_is_lacking(row, row->has_worked ? row->failures.first.packet : 1, link->values_in, link->limits_in) &&
            (bms_is_closing(link) || row->failures.count >= FAILURES_AFTER_SUCCESS)) {
            raise_empty(link, target->subject, &row->failures, bms_format(link, " to %s", bms_row_name(link, row)));
        }
        return;
    }
    if (fails_alone(target, row) && !may_be_chance(target, row) && !(row->traits & BMS_TRAIT_PACK_LINK)) {
        bool is_stuck = target->last_success < row->failures.first.packet;
        uint32_t since = row->has_worked || is_stuck ? row->failures.first.packet : 1;
        raise_failing(link, target, row, what_is_lacking(row, since, target->values_in, target->limits_in));
    }
}

/* A scan has found its battery, so the refusals before were for packs that are not there. */
static void excuse_absent_packs(const bms_link_t *link, const bms_target_t *found)
{
    for (const bms_target_t *target = bms_account_targets(link); target; target = target->next) {
        bms_finding_t *finding = target->commands ? target->commands->refusals.finding : NULL;
        if (finding && target != found && !target->last_success &&
            bms_family(target->subject.protocol) == bms_family(found->subject.protocol)) {
            finding->is_withdrawn = true;
        }
    }
}

static void watch_row(bms_link_t *link, const bms_exchange_t *exchange)
{
    bms_row_t *row = exchange->row;
    bool is_answer = exchange->answer && (exchange->outcome == BMS_ANSWERED || exchange->outcome == BMS_LATE);
    if (is_answer && !(exchange->answer->traits & BMS_TRAIT_EMPTY)) {
        if (!row->has_worked && exchange->target->values_in) {
            excuse_absent_packs(link, exchange->target);
        }
        row->has_worked = true;
        /* An answer to the version query gives the inverter nothing yet. */
        if (!(row->traits & BMS_TRAIT_VERSION_QUERY)) {
            exchange->target->last_success = link->now.packet;
        }
        if (row->failures.count > 0) {
            sum_up_failures(link, exchange->target, row);
            bms_end(link, &row->failures);
        }
    } else if (is_answer || exchange->outcome == BMS_REFUSED || exchange->outcome == BMS_UNANSWERED) {
        row->failure = is_answer ? BMS_ANSWERED : exchange->outcome;
        row->refusal = exchange->answer ? exchange->answer->refusal : NULL;
        row->previous_failure_in = row->failures.last.packet;
        bms_extend(&row->failures, exchange->asked_at);
        judge_row(link, exchange->target, row);
    }
}

static bool has_other_success(const bms_link_t *link, const bms_target_t *target)
{
    for (const bms_target_t *other = bms_account_targets(link); other; other = other->next) {
        if (other != target && other->last_success && !other->subject.protocol->is_foreign) {
            return true;
        }
    }
    return false;
}

static void judge_refusals(bms_link_t *link, const bms_target_t *target, state_t *state)
{
    bms_streak_t *refusals = &state->refusals;
    if (refusals->finding || (target->last_success ? refusals->count < FAILURES_AFTER_SUCCESS
                                                   : !bms_has_held(link, refusals, REFUSALS_FROM_THE_START))) {
        return;
    }
    /* A master refuses for the packs that it lacks, and another device's refusals are its own business. */
    bool is_foreign = target->subject.protocol->is_foreign;
    if (((!target->last_success || is_foreign) && has_other_success(link, target)) ||
        (is_foreign && refusals->count < REFUSALS_FROM_THE_START && !bms_is_asked_as_battery(link, target))) {
        return;
    }
    const char *what = state->refused_row ? bms_row_name(link, state->refused_row) : "a request";
    bool is_write = state->refused_row && state->refused_row->traits & BMS_TRAIT_WRITES;
    bms_describe(link, bms_raise(link, REFUSED, target->subject, refusals),
                 is_write
                     ? "It hears the host: check the value, and that this firmware lets it be changed."
                     : "It hears the host: select the same protocol and version on both sides, and check the address.",
                 "%s refused %s%s, saying \"%s\".", bms_battery_name(link, target->subject),
                 refusals->count == 1 ? "" : bms_format(link, "%u requests in a row, last ", refusals->count), what,
                 state->refusal);
}

static void judge_echoed(bms_link_t *link, const bms_target_t *target, state_t *state)
{
    if (!state->echoed.finding && bms_has_held(link, &state->echoed, IN_A_ROW)) {
        bms_describe(link, bms_raise(link, COMMAND_ECHOED, target->subject, &state->echoed),
                     "Inverters take such a reply for a request: the battery's firmware needs fixing.",
                     "The replies to command 0x%02X %s have the command where return code 00 belongs.",
                     state->echoed_command, bms_since(link, &state->echoed));
    }
}

/* The answers that there are prove no map, so the readings must be in those that are missing. */
static void blame_failing_rows(bms_link_t *link, const bms_target_t *target)
{
    for (unsigned i = 0; i < target->row_count; i++) {
        bms_row_t row = *target->rows[i];
        row.failures.finding = NULL; /* it may have had a note */
        if (!row.has_worked && row.failures.count >= IN_A_ROW && row.failure != BMS_ANSWERED) {
            raise_failing(link, target, &row, "readings");
        }
    }
}

/* A battery answers whatever is asked from the map that it is set to, so both sides see good frames. */
static void judge_map(bms_link_t *link, const bms_target_t *target, state_t *state)
{
    const bms_protocol_t *map = target->subject.protocol;
    const bms_poller_t poller = bms_poller_of(link, target);
    bms_streak_t all = {.count = 1, .first = target->first_asked, .last = link->now};
    if (!map->is_foreign && poller.name && poller.protocol != map) {
        state->other_map = state->other_map.count || bms_is_closing(link) ? state->other_map : all;
        bms_describe(
            link, bms_raise(link, PROTOCOL_MISMATCH, target->subject, bms_is_closing(link) ? &all : &state->other_map),
            "The host misreads the values: select the same protocol on both sides.",
            "The requests look like %s, and the answers are in %s.", poller.name, map->name);
    } else if ((map->is_foreign || !(link->values_in | link->limits_in)) && poller.protocol && bms_is_closing(link) &&
               target->outcomes[BMS_ANSWERED] >= ANSWERS_TO_KNOW_THE_HOST) {
        blame_failing_rows(link, target);
        bms_describe(link, bms_raise(link, NO_VALUES, target->subject, &all),
                     "Check the battery's protocol setting. If it is right, the preference \"force\" shows the values.",
                     "The requests look like %s, but none of %u answers fits a known map.", poller.name,
                     target->outcomes[BMS_ANSWERED]);
    }
}

static void watch_answer(bms_link_t *link, bms_target_t *target, const bms_row_t *row, const bms_message_t *answer)
{
    state_t *state = BMS_PART(target, commands);
    if (!(answer->traits & BMS_TRAIT_VERSION_QUERY) && bms_observe(link, &state->refusals, answer->refusal)) {
        state->refusal = answer->refusal;
        state->refused_row = row;
        judge_refusals(link, target, state);
    }
    bms_observe(link, &state->empty,
                (answer->traits & (BMS_TRAIT_EMPTY | BMS_TRAIT_VERSION_QUERY)) == BMS_TRAIT_EMPTY && !answer->refusal);
    bool is_echoed = answer->traits & BMS_TRAIT_COMMAND_ECHOED;
    if (is_echoed || (state->echoed_command != 0 && answer->command == state->echoed_command)) {
        state->echoed_command = answer->command;
        bms_observe(link, &state->echoed, is_echoed);
        judge_echoed(link, target, state);
    }
    if (state->other_map.finding) {
        bms_extend(&state->other_map, link->now);
    }
}

void bms_commands_exchange(bms_link_t *link, const bms_exchange_t *exchange)
{
    bms_target_t *target = exchange->target;
    if (exchange->row->traits & BMS_TRAIT_NEEDS_NO_ANSWER && exchange->outcome != BMS_ANSWERED) {
        return;
    }
    if (exchange->answer && !exchange->answer->damaged) {
        watch_answer(link, target, exchange->row, exchange->answer);
    }
    watch_row(link, exchange);
    if (exchange->outcome == BMS_ANSWERED && target->outcomes[BMS_ANSWERED] == ANSWERS_TO_KNOW_THE_HOST &&
        target->subject.protocol->modbus) {
        judge_map(link, target, target->commands);
    }
}

void bms_commands_unpaired(bms_link_t *link, const bms_message_t *message)
{
    bms_target_t *unasked = BMS_PART(link, unasked);
    unasked->subject = (bms_subject_t){message->protocol, message->address, 0};
    unasked->last_success = message->refusal ? unasked->last_success : link->now.packet;
    watch_answer(link, unasked, NULL, message);
}

static void close_target(bms_link_t *link, const bms_target_t *target)
{
    state_t *state = target->commands;
    if (!state) {
        return;
    }
    judge_refusals(link, target, state);
    judge_echoed(link, target, state);
    for (unsigned i = 0; i < target->row_count; i++) {
        sum_up_failures(link, target, target->rows[i]);
        judge_row(link, target, target->rows[i]);
    }
    judge_map(link, target, state);
    if (!link->values_in && !link->limits_in && state->empty.count > 0 && !state->empty.has_failed) {
        raise_empty(link, target->subject, &state->empty, "");
    }
}

void bms_commands_close(bms_link_t *link)
{
    for (const bms_target_t *target = bms_account_targets(link); target; target = target->next) {
        close_target(link, target);
    }
    if (link->unasked && !bms_account_targets(link)) {
        close_target(link, link->unasked);
    }
}
