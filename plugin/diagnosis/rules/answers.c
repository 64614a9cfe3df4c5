/* SPDX-License-Identifier: GPL-2.0-or-later */
/* went_quiet, intermittent, torn_answer, late_answer, two_senders, and the note slow. */
#include "plugin/diagnosis/rules/answers.h"

#include <wsutil/bits_count_ones.h>

#include "plugin/diagnosis/pollers.h"
#include "plugin/diagnosis/thresholds.h"

enum {
    WINDOW = 64,
    MIN_POLLS = 30,
    FEW_POLLS = 10,
    IN_A_ROW = 3,
    QUIET_POLLS = 5,
    QUIET_POLLS_UNTIMED = 10,
    /* After so many, it does not matter that the host has moved on to commands that were never answered. */
    QUIET_POLLS_OF_ANY_KIND = 20,
    MIN_BAD_ANSWERS = 5,
    BAD_ANSWERS_PERCENT = 12,
    /* A longer run of losses may yet turn out to be silence, or requests that were sent at once. */
    SHORT_RUN = 2,
};

#define LEAST_PATIENCE_S 0.2

struct bms_answer_state {
    /* A bit for each of the latest polls of commands that are answered at all, the latest lowest. */
    uint64_t lost, torn, late;
    uint64_t garbled; /* unanswered, but followed by bytes of no frame */
    unsigned polls;
    unsigned run;    /* of the latest that were unanswered */
    bool has_excuse; /* for losses on Bluetooth: the app does not wait for answers, or the log lacks notifications */

    bms_streak_t quiet, losses, tears, delays, slow, doubled;
    bool was_doubled;

    const bms_row_t *torn_row; /* NULL if they differ, as for the next two */
    size_t torn_length;
    bool are_cut_by_requests;
};

typedef struct bms_answer_state state_t;

static unsigned window_size(const state_t *state)
{
    return MIN(state->polls, WINDOW);
}

static unsigned count(uint64_t bits)
{
    return (unsigned)ws_count_ones(bits);
}

/* The losses before the run that is under way. */
static uint64_t earlier_losses(const state_t *state)
{
    return state->run < WINDOW ? state->lost >> state->run << state->run : 0;
}

static const char *cable_advice(const bms_link_t *link, const char *on_wires, const char *on_bluetooth)
{
    return link->transport == BMS_ON_BLUETOOTH ? on_bluetooth : on_wires;
}

/* What goes wrong with a device of an unknown kind matters unless a battery is found elsewhere on the bus. */
static bool may_be_the_battery(const bms_link_t *link, const bms_target_t *target)
{
    return !link->values_in || bms_is_asked_as_battery(link, target);
}

/* Silence has other causes than an answer that cannot be read. */
static const char *advice_on_losses(const bms_link_t *link, const state_t *state, const char *on_wires,
                                    const char *on_bluetooth)
{
    if (2 * count(state->garbled) <= count(state->lost)) {
        return cable_advice(link, on_wires, on_bluetooth);
    }
    return cable_advice(
        link, "Bytes come that begin no frame: check the baud rate, the bias resistors and the battery's RS485 driver.",
        "Bytes come that begin no frame: move closer to the battery, and log every byte.");
}

/* went_quiet */

static void describe_quiet(const bms_link_t *link, bms_finding_t *finding, const bms_target_t *target)
{
    if (!finding) {
        return;
    }
    const bms_streak_t *quiet = &target->answers->quiet;
    uint32_t address = target->subject.address;
    bms_describe(link, finding,
                 advice_on_losses(link, target->answers, "Check the battery's sleep timer, its supply and the cable.",
                                  "Check the battery's sleep timer and supply, and move closer to it."),
                 "%s answered last in packet %u, and then left %u requests unanswered %s.",
                 address == BMS_NONE ? "The battery" : bms_format(link, "Address 0x%02X", address),
                 target->last_answer.packet, quiet->count, bms_since(link, quiet));
}

static void watch_quiet(bms_link_t *link, const bms_exchange_t *exchange)
{
    bms_target_t *target = exchange->target;
    state_t *state = target->answers;
    bms_extend(&state->quiet, exchange->asked_at);
    unsigned needed = link->now.time_ns == BMS_UNTIMED ? QUIET_POLLS_UNTIMED : QUIET_POLLS;
    /* Where most polls are lost anyway, long runs come by chance. */
    unsigned lost_before = count(earlier_losses(state));
    if (lost_before >= QUIET_POLLS && 2 * lost_before + state->run >= window_size(state)) {
        needed = WINDOW / 2;
    }
    bool is_telling = state->run >= IN_A_ROW || (state->run > 0 && state->quiet.count >= QUIET_POLLS_OF_ANY_KIND);
    if (!state->quiet.finding && is_telling &&
        bms_has_lasted(link, &state->quiet, needed, bms_thresholds.silence_seconds) &&
        bms_is_asked_as_battery(link, target)) {
        describe_quiet(link, bms_raise(link, WENT_QUIET, target->subject, &state->quiet), target);
    }
}

void bms_answers_sign_of_life(bms_link_t *link, bms_target_t *target)
{
    state_t *state = BMS_PART(target, answers);
    if (state->quiet.finding) {
        describe_quiet(link, state->quiet.finding, target);
        state->lost = earlier_losses(state);
    }
    if (state->quiet.count > 0) {
        bms_end(link, &state->quiet);
    }
    state->run = 0;
    target->last_answer = link->now;
}

/* intermittent */

static void describe_losses(const bms_link_t *link, bms_finding_t *finding, const bms_target_t *target, unsigned lost,
                            unsigned polls)
{
    bms_describe(
        link, finding,
        advice_on_losses(link, target->answers,
                         "Check plugs and cable, and that the host polls no faster than the battery can answer.",
                         "Move closer to the battery, and poll less often."),
        "%s gave no good answer to %u of %u requests (%u %%).", bms_battery_name(link, target->subject), lost, polls,
        (100 * lost + polls / 2) / MAX(polls, 1));
}

/* With an excuse, a healthy link seems to lose a quarter of its polls. */
static bool is_too_much(const state_t *state, unsigned lost, unsigned polls)
{
    uint64_t percent = (uint64_t)bms_thresholds.loss_percent * (state->has_excuse ? 2 : 1);
    return lost > 0 && 100 * (uint64_t)lost >= percent * polls;
}

/* Whether the losses are those of one command that has stopped working, which is about to get its own finding. */
static bool are_of_one_command(const bms_target_t *target, unsigned lost)
{
    for (unsigned i = 0; i < target->row_count; i++) {
        const bms_streak_t *failures = &target->rows[i]->failures;
        if (target->rows[i]->has_worked && failures->count >= lost && !failures->finding) {
            return true;
        }
    }
    return false;
}

void bms_answers_judge_losses(bms_link_t *link, bms_target_t *target)
{
    state_t *state = target->answers;
    if (!state || state->losses.count == 0) {
        return;
    }
    unsigned lost = count(state->lost);
    if (lost == 0 || (state->losses.finding && !is_too_much(state, 4 * lost, window_size(state)))) {
        bms_end(link, &state->losses);
        return;
    }
    if (!state->losses.finding && state->run <= SHORT_RUN && state->polls >= MIN_POLLS &&
        is_too_much(state, lost, window_size(state)) && !are_of_one_command(target, lost) &&
        bms_is_asked_as_battery(link, target)) {
        describe_losses(link, bms_raise(link, INTERMITTENT, target->subject, &state->losses), target, lost,
                        window_size(state));
    }
}

static uint32_t count_lost(const bms_link_t *link, const bms_row_t *row)
{
    const uint32_t *outcomes = row->outcomes;
    /* A battery that knows a command, and refuses it now and then, has not heard it well or is busy. */
    bool is_known = row->has_worked && !(row->traits & BMS_TRAIT_WRITES);
    /* A phone's log often lacks some notifications of a long answer. */
    uint32_t spoilt = link->transport == BMS_ON_BLUETOOTH ? 0 : outcomes[BMS_TORN] + outcomes[BMS_DAMAGED];
    return outcomes[BMS_UNANSWERED] + outcomes[BMS_LATE] + spoilt + (is_known ? outcomes[BMS_REFUSED] : 0);
}

static void close_losses(bms_link_t *link, bms_target_t *target)
{
    state_t *state = target->answers;
    unsigned is_waiting = bms_account_waiting(link).target == target;
    unsigned asked = bms_count_answers(target->outcomes) + target->outcomes[BMS_UNANSWERED] + is_waiting;
    unsigned polls = 0, lost = 0, ignored = 0;
    for (unsigned i = 0; i < target->row_count; i++) {
        const uint32_t *outcomes = target->rows[i]->outcomes;
        if (bms_count_answers(outcomes) > 0) {
            polls += bms_count_answers(outcomes) + outcomes[BMS_UNANSWERED];
            lost += count_lost(link, target->rows[i]);
        } else {
            ignored += outcomes[BMS_UNANSWERED];
        }
    }
    /* A command that is never answered is taken for unknown to the battery, unless the others get lost too. */
    if (lost > 1 && is_too_much(state, 2 * lost, polls) && asked >= FEW_POLLS && !state->losses.finding) {
        lost += ignored;
        polls += ignored;
    }
    if (state->losses.finding && state->losses.first.packet <= target->first_asked.packet + 2 * MIN_POLLS) {
        describe_losses(link, state->losses.finding, target, lost, polls);
    }
    /* The last request may be lost too, for all that is known. */
    bool loses_many = asked >= MIN_POLLS && lost > 0 && is_too_much(state, lost + is_waiting, polls + is_waiting);
    bool is_telling = polls >= FEW_POLLS || state->run >= QUIET_POLLS || (lost >= QUIET_POLLS && 4 * lost >= 3 * polls);
    bool loses_most = 2 * lost >= polls && is_too_much(state, lost, polls) && is_telling;
    if (!(loses_many || loses_most) || !bms_is_asked_as_battery(link, target)) {
        return;
    }
    if (2 * state->run > lost && state->run >= QUIET_POLLS) {
        describe_quiet(link, bms_raise(link, WENT_QUIET, target->subject, &state->quiet), target);
    } else {
        bms_streak_t all = {.count = lost, .first = target->first_asked, .last = link->now};
        describe_losses(link, bms_raise(link, INTERMITTENT, target->subject, &all), target, lost, polls);
    }
}

/* torn_answer */

static void describe_tears(const bms_link_t *link, bms_finding_t *finding, const bms_target_t *target)
{
    const state_t *state = target->answers;
    const bms_streak_t *streak = &state->tears;
    if (!finding) {
        return;
    }
    const char *advice =
        cable_advice(link, "Bytes get lost: check plugs, cable and termination, and the logger's buffer.",
                     "Notifications get lost: move closer to the battery, or log on another device.");
    const char *pattern = "";
    if (state->are_cut_by_requests) {
        pattern = ", each time when the next request comes";
        advice = "The host does not wait for the end: poll less often, or raise its time-out.";
    } else if (state->torn_length && streak->count > 1) {
        pattern = bms_format(link, ", always after %zu bytes", state->torn_length);
        advice = "No cable does that: look for too small a buffer in the logger or the firmware.";
    } else if (state->torn_row && target->last_success && !state->torn_row->has_worked) {
        advice =
            "Other answers are whole, so it is no cable: look for too small a buffer in the logger or the firmware.";
    }
    bms_describe(link, finding, advice, "%u answer%s%s %s began well and %s not finished%s.", streak->count,
                 streak->count == 1 ? "" : "s",
                 state->torn_row ? bms_format(link, " to %s", bms_row_name(link, state->torn_row)) : "",
                 bms_between(link, streak), streak->count == 1 ? "was" : "were", pattern);
}

static void raise_torn(bms_link_t *link, const bms_target_t *target)
{
    describe_tears(link, bms_raise(link, TORN_ANSWER, target->subject, &target->answers->tears), target);
}

static bool are_many(const bms_link_t *link, const state_t *state, uint64_t bits)
{
    unsigned percent = link->transport == BMS_ON_BLUETOOTH ? 50 : BAD_ANSWERS_PERCENT;
    return count(bits) >= MIN_BAD_ANSWERS && 100 * count(bits) >= percent * MAX(window_size(state), FEW_POLLS);
}

static void note_tear(state_t *state, const bms_exchange_t *exchange)
{
    bool is_first = state->tears.count == 0;
    state->torn_row = is_first || state->torn_row == exchange->row ? exchange->row : NULL;
    state->torn_length = is_first || state->torn_length == exchange->stray_bytes ? exchange->stray_bytes : 0;
    state->are_cut_by_requests = (is_first || state->are_cut_by_requests) && exchange->is_cut_by_request;
    bms_extend(&state->tears, exchange->asked_at);
}

static void watch_tears(bms_link_t *link, const bms_exchange_t *exchange)
{
    state_t *state = exchange->target->answers;
    bms_row_t *row = exchange->row;
    note_tear(state, exchange);
    bool is_never_whole = !row->has_worked && row->outcomes[BMS_TORN] >= MIN_BAD_ANSWERS;
    if (!state->tears.finding && (is_never_whole || are_many(link, state, state->torn)) &&
        may_be_the_battery(link, exchange->target)) {
        raise_torn(link, exchange->target);
    }
}

static void close_tears(bms_link_t *link, bms_target_t *target)
{
    state_t *state = target->answers;
    /* The capture may end in the middle of an answer, so that one counts only if there is no other. */
    const bms_exchange_t waiting = bms_account_waiting(link);
    if (waiting.target == target && waiting.outcome == BMS_TORN && !target->last_answer.packet && !link->values_in) {
        state_t copy = {0};
        bms_target_t alone = *target;
        alone.answers = &copy;
        note_tear(&copy, &waiting);
        copy.are_cut_by_requests = false;
        raise_torn(link, &alone);
    }
    for (unsigned i = 0; state && i < target->row_count; i++) {
        const bms_row_t *row = target->rows[i];
        unsigned needed = target->last_success ? 2 : 1;
        if (!row->has_worked && row->outcomes[BMS_TORN] >= needed && state->tears.count > 0) {
            raise_torn(link, target);
        }
    }
}

/* late_answer, slow */

static void describe_delays(const bms_link_t *link, bms_finding_t *finding, const bms_target_t *target)
{
    const bms_streak_t *delays = &target->answers->delays;
    bms_describe(link, finding,
                 "The host may take each for the answer to the wrong request: poll less often, or raise its time-out.",
                 "%u answers %s came only after the next request%s.", delays->count, bms_between(link, delays),
                 target->slowest_s > 0 ? bms_format(link, "; the slowest took %.2f s", target->slowest_s) : "");
}

static void raise_late(bms_link_t *link, const bms_target_t *target)
{
    describe_delays(link, bms_raise(link, LATE_ANSWER, target->subject, &target->answers->delays), target);
}

static void watch_timing(bms_link_t *link, const bms_exchange_t *exchange)
{
    bms_target_t *target = exchange->target;
    state_t *state = target->answers;
    double seconds = bms_seconds_since(link, exchange->asked_at.time_ns);
    if (exchange->outcome == BMS_LATE) {
        bms_extend(&state->delays, exchange->asked_at);
        if (!state->delays.finding && are_many(link, state, state->late) && may_be_the_battery(link, target)) {
            raise_late(link, target);
        }
    } else if (!target->subject.protocol->is_foreign &&
               bms_observe(link, &state->slow, 1000 * seconds > bms_thresholds.slow_ms) &&
               state->slow.count >= IN_A_ROW && !state->slow.finding) {
        bms_describe(link, bms_raise(link, SLOW, target->subject, &state->slow),
                     "Some inverters give up after half a second.", "%s takes %.2f s to answer.",
                     bms_battery_name(link, target->subject), seconds);
    }
}

/* two_senders */

static void judge_doubled(bms_link_t *link, bms_target_t *target, unsigned needed)
{
    bms_streak_t *doubled = &target->answers->doubled;
    if (doubled->count >= needed && !doubled->finding) {
        bms_describe(link, bms_raise(link, TWO_SENDERS, target->subject, doubled),
                     "Give each battery an address of its own, and let only the master answer the inverter.",
                     "%u requests in a row %s each got two answers that differ.", doubled->count,
                     bms_since(link, doubled));
    }
}

void bms_answers_second(bms_link_t *link, bms_target_t *target)
{
    BMS_PART(target, answers)->was_doubled = true;
    bms_extend(&target->answers->doubled, link->now);
    judge_doubled(link, target, IN_A_ROW);
}

static void watch_single_answers(bms_link_t *link, state_t *state, const bms_message_t *answer)
{
    if (state->doubled.count + (state->doubled.finding != NULL) > 0 && answer->packs &&
        answer->packs->present & BMS_VITAL_READINGS) {
        /* Limits are often the same for two batteries, so one plain answer between ends nothing. */
        state->doubled.calm = state->was_doubled ? 0 : state->doubled.calm + 1;
        state->was_doubled = false;
        if (state->doubled.calm == BMS_CALM_OBSERVATIONS) {
            bms_end(link, &state->doubled);
        }
    }
}

static uint64_t without_latest(uint64_t bits)
{
    return bits & (bits - 1);
}

static void enter_into_window(const bms_link_t *link, state_t *state, const bms_exchange_t *exchange)
{
    bms_outcome_t outcome = exchange->outcome;
    bool is_spoilt = outcome == BMS_TORN || outcome == BMS_DAMAGED;
    bool is_lost =
        outcome == BMS_UNANSWERED || outcome == BMS_LATE || (is_spoilt && link->transport != BMS_ON_BLUETOOTH);
    if (exchange->was == BMS_UNANSWERED || exchange->was == BMS_TORN) {
        state->lost = is_lost ? state->lost : without_latest(state->lost);
        state->late |= (uint64_t)(outcome == BMS_LATE) & ~state->late;
        if (exchange->was == BMS_TORN) {
            state->torn = without_latest(state->torn);
            state->tears.count -= state->tears.count > 0;
        }
        /* The first poll of a command is not in the window, since nothing had answered that yet. */
        if (bms_count_answers(exchange->row->outcomes) > 1 || exchange->was == BMS_TORN) {
            return;
        }
    }
    state->polls++;
    state->lost = state->lost << 1 | is_lost;
    state->garbled =
        state->garbled << 1 | (outcome == BMS_UNANSWERED && exchange->stray_bytes >= BMS_MIN_GARBLED_REPLY);
    state->torn = state->torn << 1 | (outcome == BMS_TORN);
    state->late = state->late << 1 | (outcome == BMS_LATE);
    state->run += outcome == BMS_UNANSWERED;
    if (is_lost) {
        bms_extend(&state->losses, exchange->asked_at);
    }
}

static void end_calm_episodes(bms_link_t *link, const bms_target_t *target)
{
    state_t *state = target->answers;
    if (!state->torn && (state->tears.count > 0 || state->tears.finding)) {
        describe_tears(link, state->tears.finding, target);
        bms_end(link, &state->tears);
    }
    if (!state->late && state->delays.count > 0) {
        describe_delays(link, state->delays.finding, target);
        bms_end(link, &state->delays);
    }
}

static bool excuses_losses(const bms_link_t *link, const bms_exchange_t *exchange)
{
    if (exchange->outcome != BMS_UNANSWERED) {
        return exchange->outcome == BMS_TORN || exchange->outcome == BMS_DAMAGED;
    }
    return exchange->stray_bytes > 0 ||
           bms_seconds_since(link, exchange->asked_at.time_ns) < MAX(exchange->target->slowest_s, LEAST_PATIENCE_S);
}

void bms_answers_exchange(bms_link_t *link, const bms_exchange_t *exchange)
{
    bms_target_t *target = exchange->target;
    if (exchange->outcome == BMS_NEEDED_NO_ANSWER || exchange->outcome == BMS_REPEATED) {
        return;
    }
    state_t *state = BMS_PART(target, answers);
    state->has_excuse |= link->transport == BMS_ON_BLUETOOTH && excuses_losses(link, exchange);
    if (bms_count_answers(exchange->row->outcomes) > 0) {
        enter_into_window(link, state, exchange);
    }
    if (exchange->outcome == BMS_UNANSWERED) {
        if (target->last_answer.packet) {
            watch_quiet(link, exchange);
        }
        return;
    }
    bms_answers_sign_of_life(link, target);
    if (exchange->outcome == BMS_TORN) {
        watch_tears(link, exchange);
    } else {
        watch_timing(link, exchange);
        watch_single_answers(link, state, exchange->answer);
        end_calm_episodes(link, target);
    }
}

void bms_answers_close(bms_link_t *link)
{
    for (bms_target_t *target = bms_account_targets(link); target; target = target->next) {
        const state_t *state = target->answers;
        if (bms_is_asked_as_battery(link, target)) {
            close_tears(link, target);
        }
        if (!state || !target->last_answer.packet) {
            continue;
        }
        describe_quiet(link, state->quiet.finding, target);
        describe_tears(link, state->tears.finding, target);
        describe_delays(link, state->delays.finding, target);
        if (target->outcomes[BMS_LATE] >= 2 && target->outcomes[BMS_ANSWERED] == 0 && state->delays.count > 0 &&
            may_be_the_battery(link, target)) {
            raise_late(link, target);
        }
        if (target->outcomes[BMS_ANSWERED] <= IN_A_ROW) {
            judge_doubled(link, target, 2);
        }
        close_losses(link, target);
    }
}
