/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/account.h"

#include <string.h>

#include "dissectors/modbus/rtu.h"
#include "framing/start_bytes.h"

enum {
    /* Further ones are not judged. */
    MAX_TARGETS = 1024,
    /* Further commands of an address share its last row. */
    MAX_ROWS = 256,
    HEAD_LENGTH = 16,
    TELLING_HEAD_LENGTH = 9,
    BITS_PER_BYTE = 10,
};

/* A host that asks again this soon has not waited for an answer. */
#define HASTY_S 0.1
#define QUICKEST_ANSWER_S 0.02
#define CUT_MARGIN_S 0.03

/* The bytes of one wire since its last frame or the last request. */
typedef struct {
    size_t count;
    size_t idle; /* how many of the first are 00 or FF */
    uint8_t head[HEAD_LENGTH];
    int64_t first_ns, last_ns;
} strays_t;

struct bms_account {
    bms_target_t *targets;
    unsigned target_count;
    uint64_t requests, copies; /* the latter equal the unanswered one before them */
    strays_t strays[BMS_SENDER_COUNT];

    /* The latest request. */
    bms_request_t *request;
    bms_target_t *target;
    bms_row_t *row;
    bms_moment_t asked_at;
    uint8_t head[HEAD_LENGTH];
    bool is_repeat;

    /* Its first answer, if that held readings. */
    uint32_t answer_address, answer_command;
    uint64_t answer_tail;
    size_t answer_length;
};

bms_target_t *bms_account_targets(const bms_link_t *link)
{
    return link->account ? link->account->targets : NULL;
}

/* Dialects may share their requests, and a map is known only later, so a target is known by its family. */
static bms_target_t **target_link(struct bms_account *account, const bms_request_t *request)
{
    bms_target_t **link = &account->targets;
    while (*link && ((*link)->subject.address != request->address ||
                     bms_family((*link)->subject.protocol) != bms_family(request->protocol))) {
        link = &(*link)->next;
    }
    return link;
}

bms_target_t *bms_account_target(const bms_link_t *link, const bms_request_t *request)
{
    return link->account ? *target_link(link->account, request) : NULL;
}

static bms_target_t *enter_target(bms_link_t *link, const bms_request_t *request)
{
    bms_target_t **target = target_link(link->account, request);
    if (!*target && link->account->target_count < MAX_TARGETS) {
        link->account->target_count++;
        *target = wmem_new(wmem_file_scope(), bms_target_t);
        **target = (bms_target_t){.subject = {request->protocol, request->address, 0}, .first_asked = link->now};
    }
    return *target;
}

static bms_row_t *find_row(bms_target_t *target, const bms_request_t *request)
{
    for (unsigned i = 0; i < target->row_count; i++) {
        const bms_request_t *known = &target->rows[i]->request;
        if ((known->command == request->command && known->argument == request->argument) || i == MAX_ROWS - 1) {
            return target->rows[i];
        }
    }
    target->rows = wmem_realloc(wmem_file_scope(), target->rows, (target->row_count + 1) * sizeof(bms_row_t *));
    bms_row_t *row = target->rows[target->row_count++] = wmem_new(wmem_file_scope(), bms_row_t);
    *row = (bms_row_t){.request = *request};
    return row;
}

static void name_row(bms_target_t *target, bms_row_t *row, const bms_message_t *request)
{
    row->name = request->name;
    row->traits = request->traits;
    row->request.protocol = request->protocol;
    if (!request->protocol->is_foreign) {
        target->subject.protocol = request->protocol;
    }
}

void bms_account_claim(bms_link_t *link, const bms_message_t *request)
{
    bms_target_t *target = request->entry && !request->damaged ? bms_account_target(link, request->entry) : NULL;
    if (target) {
        name_row(target, find_row(target, request->entry), request);
    }
}

static void settle(bms_request_t *request, bms_exchange_t *exchange)
{
    exchange->was = request->outcome;
    request->outcome = (uint8_t)exchange->outcome;
    if (exchange->was != BMS_OPEN) {
        exchange->row->outcomes[exchange->was]--;
        exchange->target->outcomes[exchange->was]--;
    }
    exchange->row->outcomes[exchange->outcome]++;
    exchange->target->outcomes[exchange->outcome]++;
}

static size_t head_length(const strays_t *strays)
{
    return MIN(strays->count - strays->idle, HEAD_LENGTH);
}

static bool begins_like_answer(const struct bms_account *account, const strays_t *strays)
{
    size_t length = head_length(strays);
    if (length >= TELLING_HEAD_LENGTH && memcmp(strays->head, account->head, length) == 0) {
        return false;
    }
    /* Of many garbled replies, one begins like a frame by chance. */
    const bms_target_t *target = account->target;
    if (!target->last_success && target->garbled > target->outcomes[BMS_TORN] + 2) {
        return false;
    }
    const bms_request_t *request = account->request;
    return bms_framer_beginning(strays->head, length) ||
           (bms_is_modbus(request->protocol) && length >= 3 && strays->head[1] == request->command &&
            bms_modbus_unit_answers(strays->head[0], (uint8_t)request->address));
}

/* Whether the bytes were still coming when the host spoke again. A time stamp may mark their start or their end. */
static bool runs_into_request(const bms_link_t *link, const strays_t *strays)
{
    double duration = link->baud ? (double)strays->count * BITS_PER_BYTE / link->baud : 0;
    double gap = bms_seconds_since(link, strays->last_ns);
    return gap > 0 && gap <= CUT_MARGIN_S + (strays->first_ns == strays->last_ns ? duration : 0);
}

bms_target_t *bms_account_waiting_target(const bms_link_t *link)
{
    return link->account ? link->account->target : NULL;
}

bms_exchange_t bms_account_waiting(const bms_link_t *link)
{
    const struct bms_account *account = link->account;
    if (!account || !account->request || account->request->outcome != BMS_OPEN) {
        return (bms_exchange_t){0};
    }
    bms_exchange_t exchange = {
        .target = account->target,
        .row = account->row,
        .outcome = account->row->traits & BMS_TRAIT_NEEDS_NO_ANSWER ? BMS_NEEDED_NO_ANSWER : BMS_UNANSWERED,
        .asked_at = account->asked_at,
        .has_only_idle_bytes = true,
    };
    for (const strays_t *strays = account->strays; strays < account->strays + BMS_SENDER_COUNT; strays++) {
        exchange.stray_bytes += strays->count;
        exchange.has_only_idle_bytes &= strays->idle == strays->count;
        if (strays->count > 0 && begins_like_answer(account, strays)) {
            exchange.outcome = BMS_TORN;
            exchange.is_cut_by_request = runs_into_request(link, strays);
        }
    }
    return exchange;
}

static void forget_strays(struct bms_account *account)
{
    for (unsigned wire = 0; wire < BMS_SENDER_COUNT; wire++) {
        account->strays[wire].count = account->strays[wire].idle = 0;
    }
}

static bool copies_waiting(const struct bms_account *account, const bms_request_t *request)
{
    return !account->is_repeat && request->address == account->request->address &&
           request->command == account->request->command && request->argument == account->request->argument;
}

/* Whether a copy comes sooner than the battery has been known to need. A later one is a retry after a loss. */
static bool comes_at_once(const bms_link_t *link)
{
    const struct bms_account *account = link->account;
    double gap = bms_seconds_since(link, account->asked_at.time_ns);
    if (gap > 0 || link->now.packet == account->asked_at.packet) {
        return gap < CLAMP(account->target->slowest_s, QUICKEST_ANSWER_S, HASTY_S);
    }
    /* The clock is coarse or missing. An echo doubles every request; so does losing every other poll of one command. */
    bool is_each_doubled = 2 * account->copies + 1 >= account->requests;
    return is_each_doubled && (gap == 0 || account->target->row_count > 1);
}

bms_exchange_t bms_account_request(bms_link_t *link, const bms_frame_t *frame, bool is_echo)
{
    struct bms_account *account = BMS_PART(link, account);
    const bms_message_t *message = frame->message;
    bms_request_t *request = message->damaged ? NULL : message->entry;
    bms_exchange_t exchange = bms_account_waiting(link);
    bool is_copy = exchange.target && request && exchange.stray_bytes == 0 && copies_waiting(account, request);
    account->requests++;
    account->copies += is_copy;
    bool is_repeat = (exchange.target && request && is_echo) || (is_copy && comes_at_once(link));
    if (exchange.target) {
        exchange.outcome = is_repeat ? BMS_REPEATED : exchange.outcome;
        settle(account->request, &exchange);
        exchange.target->garbled += exchange.outcome == BMS_UNANSWERED && exchange.stray_bytes >= BMS_MIN_GARBLED_REPLY;
    }
    forget_strays(account);
    account->is_repeat = is_repeat;
    account->answer_length = 0;
    account->target = request ? enter_target(link, request) : NULL;
    account->request = account->target ? request : NULL;
    if (account->request) {
        account->row = find_row(account->target, request);
        account->asked_at = link->now;
        name_row(account->target, account->row, message);
        memcpy(account->head, frame->bytes, MIN(frame->length, HEAD_LENGTH));
    }
    return exchange;
}

/* Some batteries answer with another record than was asked for, or with one that does not say what it is. */
static bool may_answer_waiting(const bms_link_t *link, const bms_message_t *message)
{
    const bms_request_t *waiting = link->account->request;
    if (!waiting || link->transport == BMS_ON_CAN || message->traits & BMS_TRAIT_FROM_HOST ||
        bms_family(waiting->protocol) != bms_family(message->protocol)) {
        return false;
    }
    if (link->transport == BMS_ON_BLUETOOTH) {
        return true;
    }
    bool is_from_asked = message->address == waiting->address || message->address == BMS_NONE;
    return message->direction == BMS_RESPONSE &&
           (message->damaged ||
            (is_from_asked && (message->command == waiting->command || message->command == BMS_NONE)));
}

/* A host that sends several requests at once has not given up on the first. */
static bool is_late(const bms_link_t *link, const bms_message_t *message, const bms_request_t *request)
{
    bool is_half_duplex = link->transport == BMS_ON_SERIAL || link->transport == BMS_ON_NETWORK;
    if (!is_half_duplex || request->outcome != BMS_UNANSWERED) {
        return false;
    }
    double waited = bms_seconds_between(request->time_ns, link->account->asked_at.time_ns);
    return waited < 0 ? message->overtaken_request != NULL : waited >= HASTY_S;
}

/* The end of a frame holds its checksum, which stands for its content. */
static uint64_t tail_of(const bms_frame_t *frame)
{
    uint64_t tail = 0;
    size_t length = MIN(frame->length, sizeof tail);
    memcpy(&tail, frame->bytes + frame->length - length, length);
    return tail;
}

static void remember_answer(struct bms_account *account, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    if (message->packs && message->packs->present & BMS_VITAL_READINGS) {
        account->answer_address = message->address;
        account->answer_command = message->command;
        account->answer_length = frame->length;
        account->answer_tail = tail_of(frame);
    }
}

bms_exchange_t bms_account_answer(bms_link_t *link, const bms_frame_t *frame)
{
    struct bms_account *account = BMS_PART(link, account);
    const bms_message_t *message = frame->message;
    /* Dissectors see requests as constant; their outcomes are the account's. */
    bms_request_t *request = (bms_request_t *)(message->request ? message->request : message->overtaken_request);
    request = !request && may_answer_waiting(link, message) ? account->request : request;
    bool is_waiting = request && request == account->request && request->outcome == BMS_OPEN;
    if (!is_waiting && !(request && (request->outcome == BMS_UNANSWERED || request->outcome == BMS_TORN ||
                                     request->outcome == BMS_NEEDED_NO_ANSWER))) {
        return (bms_exchange_t){0};
    }
    bms_exchange_t exchange = {
        .target = is_waiting ? account->target : bms_account_target(link, request),
        .outcome = BMS_ANSWERED,
        .asked_at = {bms_position_packet(request->position), request->time_ns},
        .answer = message,
    };
    if (!exchange.target) {
        return exchange;
    }
    exchange.row = is_waiting ? account->row : find_row(exchange.target, request);
    if (message->traits & BMS_TRAIT_CUT_SHORT) {
        exchange.outcome = BMS_TORN;
        exchange.stray_bytes = frame->length;
    } else if (message->damaged || message->refusal) {
        exchange.outcome = message->damaged ? BMS_DAMAGED : BMS_REFUSED;
    } else if (is_late(link, message, request)) {
        exchange.outcome = BMS_LATE;
    }
    settle(request, &exchange);
    exchange.target->slowest_s = MAX(exchange.target->slowest_s, bms_seconds_since(link, request->time_ns));
    if (!message->damaged && !message->protocol->is_foreign &&
        bms_family(message->protocol) == bms_family(request->protocol)) {
        exchange.target->subject.protocol = message->protocol;
    }
    if (is_waiting && link->transport != BMS_ON_CAN) {
        remember_answer(account, frame);
    }
    return exchange;
}

bms_target_t *bms_account_second_answer(bms_link_t *link, const bms_frame_t *frame)
{
    struct bms_account *account = link->account;
    const bms_message_t *message = frame->message;
    bool is_second = account->request && account->answer_length == frame->length && !message->damaged &&
                     message->direction == BMS_RESPONSE && message->address == account->answer_address &&
                     (message->command == account->answer_command || message->command == BMS_NONE) &&
                     link->transport != BMS_ON_BLUETOOTH && tail_of(frame) != account->answer_tail;
    if (!is_second || account->request->is_answered_twice) {
        return NULL;
    }
    account->request->is_answered_twice = true;
    return account->target;
}

void bms_account_stray_bytes(bms_link_t *link, unsigned wire, const uint8_t *bytes, size_t count)
{
    strays_t *strays = &BMS_PART(link, account)->strays[wire];
    strays->first_ns = strays->count == 0 ? link->now.time_ns : strays->first_ns;
    strays->last_ns = link->now.time_ns;
    for (; count > 0 && strays->idle == strays->count && (*bytes == 0x00 || *bytes == 0xFF); count--, bytes++) {
        strays->idle = ++strays->count;
    }
    size_t kept = head_length(strays);
    memcpy(strays->head + kept, bytes, MIN(count, HEAD_LENGTH - kept));
    strays->count += count;
}

void bms_account_framed_bytes(bms_link_t *link, unsigned wire, size_t count)
{
    strays_t *strays = &BMS_PART(link, account)->strays[wire];
    strays->count -= MIN(count, strays->count);
    strays->idle = MIN(strays->idle, strays->count);
}

void bms_account_gap(bms_link_t *link)
{
    BMS_PART(link, account)->request = NULL;
}

const bms_framer_t *bms_account_cut_frame(const bms_link_t *link)
{
    const bms_framer_t *framer = NULL;
    for (unsigned wire = 0; link->account && !framer && wire < BMS_SENDER_COUNT; wire++) {
        const strays_t *strays = &link->account->strays[wire];
        framer = bms_framer_beginning(strays->head, head_length(strays));
    }
    return framer;
}

const char *bms_row_name(const bms_link_t *link, const bms_row_t *row)
{
    const bms_request_t *request = &row->request;
    const char *name = row->name ? row->name : "Unknown command";
    if (bms_is_modbus(request->protocol)) {
        return bms_format(link, "\"%s\" (%u from 0x%04X)", name, request->argument & UINT16_MAX,
                          request->argument >> 16);
    }
    return request->command == BMS_NONE ? bms_format(link, "\"%s\"", name)
                                        : bms_format(link, "\"%s\" (0x%02X)", name, request->command);
}
