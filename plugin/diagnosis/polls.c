/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests that get no answer: no_answer, version_query, protocol_mismatch, line_glitch and went_quiet. */
#include "dissectors/modbus/rtu.h"
#include "plugin/diagnosis/signatures.h"
#include "plugin/diagnosis/watch.h"

enum {
    MAX_LANGUAGES = 16,
    MAX_TARGETS = 32,
    NO_ANSWER_POLLS = 10,
    NO_ANSWER_SECONDS = 5,
    VERSION_POLLS = 6,
    MISMATCH_FRAMES = 5,
    GLITCH_POLLS = 5,
    MAX_GLITCH_BYTES = 3,
    QUIET_AFTER_EXCHANGES = 3,
    QUIET_POLLS = 5,
    QUIET_POLLS_UNTIMED = 10,
    QUIET_SECONDS = 10,
    /* So many polls are enough however fast the clock says that they came. */
    PLENTY_OF_POLLS = 50,
};

/* One protocol on the bus. Its polls are counted only until something answers in it. */
typedef struct {
    const bms_protocol_t *protocol;
    unsigned frames;
    bool is_answered;

    bms_streak_t unanswered;
    bms_kind_t raised;
    unsigned amid_others; /* unanswered polls since another protocol turned up */
    unsigned frames_of_others;
    const bms_protocol_t *other;
    unsigned glitches; /* unanswered polls in a row that only a stray byte followed */
    size_t noise;
    uint32_t signatures;
    uint32_t first_address;
    bool has_other_address;
    bool is_scanning; /* it has left its first address, and not come back yet */

    bool has_other_command;
    bms_streak_t version_queries; /* without a successful answer */
} language_t;

/* An address that has answered. */
typedef struct {
    const bms_protocol_t *protocol;
    uint32_t address;
    unsigned exchanges;
    uint64_t commands; /* a bit for each, modulo 64 */
    uint32_t last_answer;
    bms_streak_t quiet;
} target_t;

struct bms_poll_watch {
    language_t languages[MAX_LANGUAGES];
    target_t targets[MAX_TARGETS];

    /* The latest request. It is unanswered only once the next one comes. */
    struct {
        language_t *language;
        bms_message_t message; /* without what it points to */
        uint32_t packet;
        size_t noise;
        bool has_only_idle_bytes;
    } waiting;
};

static language_t *find_language(struct bms_poll_watch *polls, const bms_protocol_t *protocol)
{
    language_t *language = polls->languages;
    while (language < polls->languages + MAX_LANGUAGES - 1 && language->protocol && language->protocol != protocol) {
        language++;
    }
    language->protocol = protocol;
    return language;
}

/* Pylontech and Seplos requests can be the same bytes, so a target is known by its framing. NULL if there is no room.
 */
static target_t *find_target(struct bms_poll_watch *polls, const bms_protocol_t *protocol, uint32_t address)
{
    for (target_t *target = polls->targets; target < polls->targets + MAX_TARGETS; target++) {
        if (!target->protocol || (target->address == address && target->protocol->framer == protocol->framer)) {
            return target;
        }
    }
    return NULL;
}

static const char *describe_polls(const bms_delivery_t *delivery, const language_t *language, const bms_message_t *poll)
{
    if (!language->protocol->is_foreign || !bms_is_modbus(language->protocol)) {
        return language->protocol->name;
    }
    const char *speaker = bms_modbus_speaker(language->signatures);
    if (speaker) {
        return wmem_strdup_printf(delivery->pinfo->pool, "Modbus RTU that looks like %s", speaker);
    }
    return wmem_strdup_printf(delivery->pinfo->pool, "Modbus RTU, unit %u, function %u, register 0x%04X", poll->address,
                              poll->command, poll->argument >> 16);
}

static void raise_no_answer(const bms_delivery_t *delivery, const language_t *language, const char *speech)
{
    wmem_allocator_t *scope = delivery->pinfo->pool;
    const char *advice = "Set the battery's port to this protocol; check pins, baud rate and address, and that both "
                         "directions are captured.";
    if (language->noise >= 4 * language->unanswered.count) {
        advice = "Something replies, but in no known frame: set the battery's port to this protocol and baud rate.";
    } else if (!language->has_other_address && language->first_address != BMS_NONE) {
        advice = wmem_strdup_printf(scope,
                                    "Check the battery's protocol, pins, baud rate, and its DIP switches or board "
                                    "number: only address 0x%02X is asked.",
                                    language->first_address);
    }
    bms_raise(delivery, NO_ANSWER, advice, "No answer to %u requests in %s %s.", language->unanswered.count, speech,
              bms_since(delivery, &language->unanswered));
}

/* BMS_KIND_COUNT while there is too little to go by. */
static bms_kind_t cause_of_silence(const bms_delivery_t *delivery, const language_t *language)
{
    const bms_streak_t *unanswered = &language->unanswered;
    if (language->is_scanning) {
        return BMS_KIND_COUNT;
    }
    if (language->amid_others >= MISMATCH_FRAMES && language->frames_of_others >= MISMATCH_FRAMES) {
        return PROTOCOL_MISMATCH;
    }
    if (language->glitches >= GLITCH_POLLS) {
        return LINE_GLITCH;
    }
    /* Another protocol that is heard now and then gets the time to show a mismatch. */
    bool has_lasted =
        language->frames_of_others < 2 && bms_has_lasted(delivery, unanswered, NO_ANSWER_POLLS, NO_ANSWER_SECONDS);
    return has_lasted || unanswered->count >= PLENTY_OF_POLLS ? NO_ANSWER : BMS_KIND_COUNT;
}

static void judge_silence(const bms_delivery_t *delivery, language_t *language, const bms_message_t *poll)
{
    bms_kind_t cause = language->unanswered.is_open ? BMS_KIND_COUNT : cause_of_silence(delivery, language);
    if (cause == BMS_KIND_COUNT) {
        return;
    }
    language->raised = cause;
    if (!bms_begin_episode(delivery, cause, &language->unanswered)) {
        return;
    }
    const char *speech = describe_polls(delivery, language, poll);
    if (cause == PROTOCOL_MISMATCH) {
        bms_raise(delivery, cause,
                  "Select the same protocol on both sides, and use the inverter port, not the pack link.",
                  "No answer to %u requests in %s, amid %u frames in %s.", language->unanswered.count, speech,
                  language->frames_of_others,
                  language->other->is_foreign ? language->other->short_name : language->other->name);
    } else if (cause == LINE_GLITCH) {
        bms_raise(delivery, cause, "That is a line glitch, not a reply: check bias resistors, A/B and the adapter.",
                  "Each of the last %u requests in %s was followed only by a stray 00 or FF.", language->glitches,
                  speech);
    } else {
        raise_no_answer(delivery, language, speech);
    }
}

/* The streak begins with the poll, not with the one that shows it unanswered. */
static void count_poll(const bms_delivery_t *delivery, bms_kind_t kind, bms_streak_t *streak)
{
    const struct bms_poll_watch *polls = delivery->bus->watch->polls;
    bms_observe(delivery, kind, streak, true);
    if (streak->count == 1) {
        streak->first_packet = polls->waiting.packet;
        streak->first_time_ns = polls->waiting.message.time_ns;
    }
}

static void watch_quiet(const bms_delivery_t *delivery, struct bms_poll_watch *polls)
{
    const bms_message_t *poll = &polls->waiting.message;
    target_t *target = find_target(polls, poll->protocol, poll->address);
    if (!target || target->exchanges < QUIET_AFTER_EXCHANGES || !(target->commands >> poll->command % 64 & 1)) {
        return;
    }
    if (polls->waiting.noise > MAX_GLITCH_BYTES) {
        target->quiet.count = 0; /* a torn reply is not silence */
        return;
    }
    count_poll(delivery, WENT_QUIET, &target->quiet);
    unsigned needed = delivery->time_ns == BMS_UNTIMED ? QUIET_POLLS_UNTIMED : QUIET_POLLS;
    if (bms_has_lasted(delivery, &target->quiet, needed, QUIET_SECONDS) &&
        bms_begin_episode(delivery, WENT_QUIET, &target->quiet)) {
        const char *who = target->address == BMS_NONE
                              ? "The battery"
                              : wmem_strdup_printf(delivery->pinfo->pool, "Address 0x%02X", target->address);
        bms_raise(delivery, WENT_QUIET, "Check the battery's sleep timer, its supply and the cable.",
                  "%s gave its last of %u answers in packet %u, and none to %u requests %s.", who, target->exchanges,
                  target->last_answer, target->quiet.count, bms_since(delivery, &target->quiet));
    }
}

static void note_unanswered(const bms_delivery_t *delivery, struct bms_poll_watch *polls)
{
    language_t *language = polls->waiting.language;
    watch_quiet(delivery, polls);
    if (language->is_answered) {
        return;
    }
    count_poll(delivery, NO_ANSWER, &language->unanswered);
    size_t noise = polls->waiting.noise;
    bool is_glitch = noise > 0 && noise <= MAX_GLITCH_BYTES && polls->waiting.has_only_idle_bytes;
    language->glitches = is_glitch ? language->glitches + 1 : 0;
    language->noise += noise;
    language->amid_others += language->frames_of_others > 0;
    language->signatures |= bms_modbus_signature(&polls->waiting.message);
    judge_silence(delivery, language, &polls->waiting.message);
}

/* A host that tries one address after the other may yet reach the battery's. */
static void follow_scan(language_t *language, uint32_t address)
{
    if (language->frames == 1) {
        language->first_address = address;
    } else if (address == language->first_address) {
        language->is_scanning = false;
    } else if (!language->has_other_address) {
        language->has_other_address = language->is_scanning = true;
    }
    language->is_scanning &= language->unanswered.count < PLENTY_OF_POLLS;
}

static void watch_version_queries(const bms_delivery_t *delivery, language_t *language, const bms_message_t *request)
{
    bms_streak_t *queries = &language->version_queries;
    language->has_other_command |= !(request->traits & BMS_TRAIT_VERSION_QUERY);
    if (language->has_other_command) {
        bms_end_episode(delivery, VERSION_QUERY, queries);
        return;
    }
    if (queries->count >= VERSION_POLLS && !language->is_scanning &&
        bms_begin_episode(delivery, VERSION_QUERY, queries)) {
        bms_raise(
            delivery, VERSION_QUERY,
            "This inverter goes no further without one: use battery firmware that answers it, and check the wiring.",
            "No good answer to %u requests for the protocol version (0x%02X) %s.", queries->count, request->command,
            bms_since(delivery, queries));
    }
    bms_observe(delivery, VERSION_QUERY, queries, true);
}

static void note_request(const bms_delivery_t *delivery, struct bms_poll_watch *polls, language_t *language,
                         const bms_message_t *request)
{
    if (request->damaged || request->traits & (BMS_TRAIT_NEEDS_NO_ANSWER | BMS_TRAIT_PACK_LINK)) {
        return;
    }
    language->frames++;
    follow_scan(language, request->address);
    watch_version_queries(delivery, language, request);
    if (polls->waiting.language) {
        note_unanswered(delivery, polls);
    }
    polls->waiting.language = language;
    polls->waiting.message = *request;
    polls->waiting.packet = delivery->pinfo->num;
    polls->waiting.noise = 0;
    polls->waiting.has_only_idle_bytes = true;
}

static void note_answered(const bms_delivery_t *delivery, struct bms_poll_watch *polls, language_t *language,
                          const bms_message_t *reply)
{
    if (polls->waiting.language == language) {
        polls->waiting.language = NULL;
    }
    if (!language->is_answered) {
        language->is_answered = true;
        bms_end_episode(delivery, language->raised, &language->unanswered);
    }
    if (!reply->refusal && language->version_queries.count > 0) {
        bms_end_episode(delivery, VERSION_QUERY, &language->version_queries);
    }
}

static void note_reply(const bms_delivery_t *delivery, struct bms_poll_watch *polls, language_t *language,
                       const bms_message_t *reply)
{
    const bms_request_t *request = reply->traits & BMS_TRAIT_OTHER_DIALECT ? NULL : reply->request;
    note_answered(delivery, polls, language, reply);
    if (request && request->protocol != reply->protocol) {
        note_answered(delivery, polls, find_language(polls, request->protocol), reply);
    }
    target_t *target =
        find_target(polls, request ? request->protocol : reply->protocol, request ? request->address : reply->address);
    if (!target) {
        return;
    }
    if (target->quiet.count > 0 || target->quiet.is_open) {
        bms_end_episode(delivery, WENT_QUIET, &target->quiet);
    }
    target->last_answer = delivery->pinfo->num;
    if (request && reply->is_first_answer && !reply->damaged) {
        target->protocol = request->protocol;
        target->address = request->address;
        target->exchanges++;
        target->commands |= UINT64_C(1) << request->command % 64;
    }
}

void bms_watch_polls(const bms_delivery_t *delivery, const bms_message_t *message)
{
    struct bms_poll_watch *polls = BMS_WATCH_PART(delivery, polls);
    if (message->traits & BMS_TRAIT_FROM_HOST) {
        return;
    }
    language_t *language = find_language(polls, message->protocol);
    if (message->direction == BMS_REQUEST) {
        note_request(delivery, polls, language, message);
    } else {
        note_reply(delivery, polls, language, message);
    }
    for (language_t *other = polls->languages; other < polls->languages + MAX_LANGUAGES && other->protocol; other++) {
        if (other != language && other->frames > 0 && !message->damaged) {
            other->frames_of_others++;
            other->other = message->protocol;
        }
    }
}

void bms_watch_polls_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length)
{
    struct bms_poll_watch *polls = delivery->bus->watch->polls;
    if (polls) {
        polls->waiting.noise += length;
        for (size_t i = 0; i < MIN(length, MAX_GLITCH_BYTES); i++) {
            polls->waiting.has_only_idle_bytes &= bytes[i] == 0x00 || bytes[i] == 0xFF;
        }
    }
}

void bms_watch_polls_gap(const bms_delivery_t *delivery)
{
    BMS_WATCH_PART(delivery, polls)->waiting.language = NULL;
}
