/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/silence.h"

#include "dissectors/modbus/rtu.h"
#include "plugin/diagnosis/pollers.h"
#include "plugin/diagnosis/thresholds.h"

enum {
    NO_ANSWER_POLLS = 10,
    FEW_POLLS = 3,
    VERSION_POLLS = 6,
    MISMATCH_FRAMES = 5,
    GLITCH_POLLS = 5,
    MAX_GLITCH_BYTES = 3,
    /* So many polls are enough however fast the clock says that they came. */
    PLENTY_OF_POLLS = 50,
    PAUSE_SECONDS = 120,
    PAUSE_INTERVALS = 10,
};

/* The requests in one protocol. They are counted only until a battery answers in it: hosts scan for absent packs. */
typedef struct dialogue {
    struct dialogue *next;
    const void *key;
    bool is_answered;
    const bms_target_t *first_target;
    bool has_other_address;
    bool is_scanning; /* it has left its first address, and not come back yet */

    unsigned unanswered;
    unsigned glitches; /* unanswered polls in a row that only a stray byte followed */
    size_t stray_bytes;
    unsigned battery_frames_before; /* of the link, when its first poll went unanswered */
    bms_streak_t amid_batteries;    /* unanswered polls since one was heard in another protocol */

    bool has_other_command;
    bms_streak_t version_queries; /* without a successful answer */
} dialogue_t;

struct bms_silence {
    dialogue_t *dialogues;
    bms_streak_t unanswered; /* in any protocol: an inverter that tries two in turn is one host */
    /* Answers, and a master pack's polls. */
    unsigned battery_frames;
    const bms_protocol_t *battery_protocol;
    bool serves_host;     /* some host gets its answers */
    bool serves_inverter; /* and limits among them */

    bms_moment_t last_request;
    unsigned requests;
    double usual_interval_s;
};

/* A Modbus map is known only from an answer, so all Modbus is one dialogue. */
static dialogue_t *dialogue_in(struct bms_silence *silence, const bms_protocol_t *protocol)
{
    const void *key = bms_is_modbus(protocol) ? bms_family(protocol) : protocol;
    dialogue_t **link = &silence->dialogues;
    while (*link && (*link)->key != key) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = wmem_new0(wmem_file_scope(), dialogue_t);
        (*link)->key = key;
    }
    return *link;
}

static bms_subject_t subject_of(const dialogue_t *dialogue)
{
    bms_subject_t subject = dialogue->first_target->subject;
    subject.address = dialogue->has_other_address ? BMS_NONE : subject.address;
    return subject;
}

static const char *bluetooth_advice(const bms_link_t *link, const bms_protocol_t *protocol)
{
    return bms_format(link, "Check that no other app is connected, and that it speaks this protocol.%s%s",
                      protocol->bluetooth_advice ? " " : "",
                      protocol->bluetooth_advice ? protocol->bluetooth_advice : "");
}

static const char *advice_on_silence(const bms_link_t *link, const dialogue_t *dialogue)
{
    const bms_subject_t subject = subject_of(dialogue);
    if (link->transport == BMS_ON_BLUETOOTH) {
        return bluetooth_advice(link, subject.protocol);
    }
    if (link->transport == BMS_ON_CAN) {
        return "Check the port, the pins, the bit rate, and the battery's protocol and address.";
    }
    if (dialogue->stray_bytes >= (size_t)BMS_MIN_GARBLED_REPLY * MAX(dialogue->unanswered, 1)) {
        return "Something replies, but in no known frame: set the battery's port to this protocol and baud rate.";
    }
    if (subject.address != BMS_NONE) {
        return bms_format(link,
                          "Check the battery's protocol, pins, baud rate and address: only address 0x%02X is asked. "
                          "bmspoll finds what it answers.",
                          subject.address);
    }
    return "Check the battery's protocol, pins and baud rate, and that both directions are captured. bmspoll finds "
           "what it answers.";
}

static const char *protocols_tried(const bms_link_t *link, const dialogue_t *first)
{
    const char *speech = bms_describe_polls(link, first->first_target);
    for (const dialogue_t *other = link->silence->dialogues; other; other = other->next) {
        if (other != first && other->unanswered > 0 && !other->is_answered) {
            return bms_format(link, "%s and %s", speech,
                              other->first_target->subject.protocol->is_foreign
                                  ? other->first_target->subject.protocol->framer->name
                                  : other->first_target->subject.protocol->short_name);
        }
    }
    return speech;
}

static void describe_no_answer(const bms_link_t *link, bms_finding_t *finding, const dialogue_t *dialogue)
{
    const bms_streak_t *unanswered = &link->silence->unanswered;
    if (finding) {
        bms_describe(link, finding, advice_on_silence(link, dialogue), "No answer to %u requests in %s %s.",
                     unanswered->count, protocols_tried(link, dialogue), bms_since(link, unanswered));
    }
}

static void judge_mismatch(bms_link_t *link, dialogue_t *dialogue)
{
    const struct bms_silence *silence = link->silence;
    bool may_work =
        silence->serves_inverter || (silence->serves_host && !bms_is_asked_as_battery(link, dialogue->first_target));
    bms_finding_t *finding =
        bms_raise(link, may_work ? OTHER_CALL : PROTOCOL_MISMATCH, subject_of(dialogue), &dialogue->amid_batteries);
    if (finding) {
        const bms_protocol_t *other = silence->battery_protocol;
        bms_describe(link, finding,
                     may_work ? "The link works in the other protocol, so this may do no harm."
                              : "Select the same protocol on both sides, and use the inverter port, not the pack link.",
                     "No answer to %u requests in %s, amid %u frames in %s.", dialogue->unanswered,
                     bms_describe_polls(link, dialogue->first_target),
                     silence->battery_frames - dialogue->battery_frames_before,
                     other->is_foreign ? other->short_name : other->name);
    }
}

static void judge_silence(bms_link_t *link, dialogue_t *dialogue)
{
    struct bms_silence *silence = link->silence;
    bms_streak_t *unanswered = &silence->unanswered;
    unsigned battery_frames = silence->battery_frames - dialogue->battery_frames_before;
    if (dialogue->is_scanning || dialogue->amid_batteries.finding || unanswered->finding) {
        return;
    }
    if (dialogue->amid_batteries.count >= MISMATCH_FRAMES && battery_frames >= MISMATCH_FRAMES) {
        judge_mismatch(link, dialogue);
    } else if (dialogue->glitches >= GLITCH_POLLS) {
        bms_describe(link, bms_raise(link, LINE_GLITCH, subject_of(dialogue), unanswered),
                     "That is a line glitch, not a reply: check bias resistors, A/B and the adapter.",
                     "Each of the last %u requests in %s was followed only by a stray 00 or FF.", dialogue->glitches,
                     bms_describe_polls(link, dialogue->first_target));
    } else if (unanswered->count >= PLENTY_OF_POLLS ||
               /* A battery that is heard now and then gets the time to show a mismatch. */
               (battery_frames < 2 &&
                bms_has_lasted(link, unanswered, NO_ANSWER_POLLS, bms_thresholds.silence_seconds / 2.0))) {
        describe_no_answer(link, bms_raise(link, NO_ANSWER, subject_of(dialogue), unanswered), dialogue);
    }
}

/* A host that tries one address after the other may yet reach the battery's. */
static void follow_scan(dialogue_t *dialogue, const bms_target_t *target)
{
    if (!dialogue->first_target) {
        dialogue->first_target = target;
    } else if (target == dialogue->first_target) {
        dialogue->is_scanning = false;
    } else if (!dialogue->has_other_address) {
        dialogue->has_other_address = dialogue->is_scanning = true;
    }
    dialogue->is_scanning &=
        dialogue->unanswered < PLENTY_OF_POLLS || target->outcomes[BMS_UNANSWERED] <= NO_ANSWER_POLLS;
}

static void judge_version_queries(bms_link_t *link, dialogue_t *dialogue, const bms_exchange_t *exchange)
{
    bms_streak_t *queries = &dialogue->version_queries;
    dialogue->has_other_command |= !(exchange->row->traits & BMS_TRAIT_VERSION_QUERY);
    if (dialogue->has_other_command || exchange->outcome == BMS_ANSWERED) {
        dialogue->has_other_command = true;
        bms_end(link, queries);
        return;
    }
    bms_extend(queries, exchange->asked_at);
    if (queries->count >= VERSION_POLLS && !dialogue->is_scanning) {
        bms_describe(
            link, bms_raise(link, VERSION_QUERY, subject_of(dialogue), queries),
            "This inverter goes no further without one: use battery firmware that answers it, and check the wiring.",
            "No good answer to %u requests for the protocol version (0x%02X) %s.", queries->count,
            exchange->row->request.command, bms_since(link, queries));
    }
}

/* Whether another unit answers this very poll, so that this one is only absent. */
static bool is_answered_elsewhere(const bms_link_t *link, const bms_row_t *row)
{
    for (const bms_target_t *target = bms_account_targets(link); target; target = target->next) {
        if (target->last_answer.packet && bms_family(target->subject.protocol) == bms_family(row->request.protocol) &&
            target->rows[0]->request.command == row->request.command &&
            (target->rows[0]->request.argument == row->request.argument ||
             row->request.command > BMS_MODBUS_READ_INPUT)) {
            return true;
        }
    }
    return false;
}

static void note_unanswered(bms_link_t *link, dialogue_t *dialogue, const bms_exchange_t *exchange)
{
    struct bms_silence *silence = link->silence;
    if (exchange->row->traits & BMS_TRAIT_PACK_LINK && dialogue->has_other_address) {
        return;
    }
    if (dialogue->unanswered++ == 0) {
        dialogue->battery_frames_before = silence->battery_frames;
    }
    bool is_glitch =
        exchange->stray_bytes > 0 && exchange->stray_bytes <= MAX_GLITCH_BYTES && exchange->has_only_idle_bytes;
    dialogue->glitches = is_glitch ? dialogue->glitches + 1 : 0;
    dialogue->stray_bytes += exchange->stray_bytes;
    if (silence->battery_frames > dialogue->battery_frames_before && !(exchange->row->traits & BMS_TRAIT_PACK_LINK)) {
        bms_extend(&dialogue->amid_batteries, exchange->asked_at);
    }
    if (!dialogue->amid_batteries.finding) {
        bms_extend(&silence->unanswered, exchange->asked_at);
    }
    judge_silence(link, dialogue);
}

static void end_silence(bms_link_t *link, dialogue_t *dialogue)
{
    bms_streak_t *unanswered = &link->silence->unanswered;
    if (unanswered->finding && unanswered->finding->kind == NO_ANSWER && dialogue->first_target) {
        describe_no_answer(link, unanswered->finding, dialogue);
    }
    bms_end(link, unanswered);
    bms_end(link, &dialogue->amid_batteries);
    dialogue->unanswered = 0;
    dialogue->first_target = dialogue->is_answered ? dialogue->first_target : NULL;
    dialogue->has_other_address = dialogue->is_scanning = false;
}

static void note_answered(bms_link_t *link, dialogue_t *dialogue)
{
    if (!dialogue->is_answered) {
        dialogue->is_answered = true;
        end_silence(link, dialogue);
    }
}

/* A meter that answers hides nothing, unless it is the one that was silent. */
static void note_foreign_answer(bms_link_t *link, dialogue_t *dialogue, const bms_exchange_t *exchange)
{
    const bms_target_t *silent = dialogue->unanswered ? dialogue->first_target : NULL;
    if (silent && (silent == exchange->target || is_answered_elsewhere(link, silent->rows[0]))) {
        end_silence(link, dialogue);
    }
}

void bms_silence_exchange(bms_link_t *link, const bms_exchange_t *exchange)
{
    struct bms_silence *silence = BMS_PART(link, silence);
    const bms_row_t *row = exchange->row;
    if (exchange->outcome == BMS_NEEDED_NO_ANSWER || exchange->outcome == BMS_REPEATED ||
        row->traits & BMS_TRAIT_CALL) {
        return;
    }
    dialogue_t *dialogue = dialogue_in(silence, row->request.protocol);
    bool is_foreign = exchange->target->subject.protocol->is_foreign;
    if (exchange->outcome == BMS_ANSWERED && !is_foreign && !(row->traits & BMS_TRAIT_PACK_LINK)) {
        silence->serves_host = true;
        silence->serves_inverter |= exchange->target->limits_in != 0;
    }
    if (dialogue->is_answered && dialogue->has_other_command) {
        return;
    }
    bool is_silent = exchange->outcome == BMS_UNANSWERED && !exchange->target->last_answer.packet;
    if (is_foreign && (!is_silent || is_answered_elsewhere(link, row))) {
        note_foreign_answer(link, dialogue, exchange);
        return;
    }
    follow_scan(dialogue, exchange->target);
    judge_version_queries(link, dialogue, exchange);
    if (exchange->outcome != BMS_UNANSWERED) {
        note_answered(link, dialogue);
    } else if (!dialogue->is_answered) {
        note_unanswered(link, dialogue, exchange);
    }
}

static void watch_pauses(bms_link_t *link, struct bms_silence *silence)
{
    double interval = silence->requests++ ? bms_seconds_since(link, silence->last_request.time_ns) : -1;
    /* On CAN, the pause may have been told as that of the whole bus. */
    bool is_told = link->unshown && link->unshown->kind == PAUSE;
    if (interval >= PAUSE_SECONDS && silence->requests > FEW_POLLS && !is_told &&
        interval >= PAUSE_INTERVALS * silence->usual_interval_s) {
        bms_describe(link, bms_raise_once(link, PAUSE, BMS_WHOLE_BUS, silence->last_request),
                     "If the recording went on meanwhile, the inverter restarted or slept.",
                     "The host sent no request for %.0f s after packet %u, and then resumed.", interval,
                     silence->last_request.packet);
    }
    silence->usual_interval_s = MAX(silence->usual_interval_s, interval);
    silence->last_request = link->now;
}

void bms_silence_frame(bms_link_t *link, const bms_message_t *message)
{
    struct bms_silence *silence = BMS_PART(link, silence);
    bool is_from_host = bms_is_from_host(message);
    if (message->direction == BMS_REQUEST && message->hindsight == BMS_ON_TIME) {
        watch_pauses(link, silence);
    }
    if (is_from_host ? !(message->traits & BMS_TRAIT_PACK_LINK) : message->protocol->is_foreign) {
        return;
    }
    if (!is_from_host) {
        dialogue_t *dialogue = dialogue_in(silence, message->protocol);
        if (link->transport != BMS_ON_CAN || message->direction == BMS_RESPONSE) {
            note_answered(link, dialogue);
        }
    }
    if (!message->damaged) {
        silence->battery_frames++;
        silence->battery_protocol = message->protocol;
    }
}

/* The first target that has only been asked, and is not a sibling that a master pack looks for. */
static const bms_target_t *unanswered_target(const bms_link_t *link, unsigned *requests)
{
    const bms_target_t *first = NULL;
    const bms_target_t *targets = bms_account_targets(link);
    for (const bms_target_t *target = targets; target; target = target->next) {
        uint32_t traits = target->rows[0]->traits;
        if (!bms_is_asked_as_battery(link, target)) {
            continue;
        }
        if (target->last_answer.packet) {
            return NULL;
        }
        if (!(traits & BMS_TRAIT_CALL) && !(traits & BMS_TRAIT_PACK_LINK && targets->next)) {
            first = first ? first : target;
            *requests += target->outcomes[BMS_UNANSWERED] + target->outcomes[BMS_NEEDED_NO_ANSWER] +
                         target->outcomes[BMS_REPEATED];
        }
    }
    return first;
}

static void judge_few_requests(bms_link_t *link)
{
    struct bms_silence *silence = link->silence;
    unsigned requests = bms_account_waiting(link).target != NULL;
    const bms_target_t *target = unanswered_target(link, &requests);
    if (!target || bms_account_waiting(link).outcome == BMS_TORN) {
        return;
    }
    for (const dialogue_t *dialogue = silence->dialogues; dialogue; dialogue = dialogue->next) {
        if (dialogue->is_answered) {
            return;
        }
    }
    bms_streak_t asked = {.count = 1, .first = target->first_asked, .last = link->now};
    bms_finding_t *finding = bms_raise(link, TOO_SHORT, target->subject, &asked);
    bms_describe(link, finding, "Record for half a minute or more, and check that both directions are captured.",
                 "The capture holds only %u request%s in %s, and no answer.", MAX(requests, 1), requests > 1 ? "s" : "",
                 bms_describe_polls(link, target));
    if (finding) {
        finding->is_tentative = true;
    }
}

void bms_silence_close(bms_link_t *link)
{
    struct bms_silence *silence = link->silence;
    if (!silence) {
        return;
    }
    bms_streak_t *unanswered = &silence->unanswered;
    const dialogue_t *dialogue = silence->dialogues;
    while (dialogue && dialogue->unanswered == 0) {
        dialogue = dialogue->next;
    }
    if (dialogue && unanswered->finding && unanswered->finding->kind == NO_ANSWER) {
        describe_no_answer(link, unanswered->finding, dialogue);
    }
    bool has_waited = unanswered->count >= FEW_POLLS &&
                      bms_seconds_since(link, unanswered->first.time_ns) >= bms_thresholds.silence_seconds;
    if (dialogue && !silence->serves_host && (has_waited || unanswered->count >= NO_ANSWER_POLLS)) {
        bms_finding_t *finding = bms_raise(link, NO_ANSWER, subject_of(dialogue), unanswered);
        describe_no_answer(link, finding, dialogue);
        if (finding) {
            finding->is_tentative = unanswered->count < NO_ANSWER_POLLS;
        }
    }
    judge_few_requests(link);
}
