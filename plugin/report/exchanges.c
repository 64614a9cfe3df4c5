/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/exchanges.h"

#include "dissectors/core/protocol.h"

enum {
    MAX_TARGETS = 64,
    MAX_TARGETS_SHOWN = 8,
};

#define NANOSECONDS_PER_MS 1e6

/* One protocol on the bus. There are only so many. */
typedef struct language {
    struct language *next;
    const bms_protocol_t *protocol;
    uint64_t frames;     /* with a good checksum */
    uint64_t broadcasts; /* of the host */
    uint64_t requests, optional_requests;
    bool is_pack_link; /* as the latest request tells */
    uint64_t answered, refused, damaged_answers;
    uint64_t timed_answers;
    double fastest_ms, slowest_ms, total_ms;
} language_t;

typedef struct {
    uint32_t address;
    bool has_answered;
} target_t;

struct bms_exchanges {
    wmem_allocator_t *scope;
    language_t *languages;
    unsigned target_count;
    target_t targets[MAX_TARGETS];
};

bms_exchanges_t *bms_exchanges_new(wmem_allocator_t *scope)
{
    bms_exchanges_t *exchanges = wmem_new0(scope, bms_exchanges_t);
    exchanges->scope = scope;
    return exchanges;
}

int64_t bms_response_time(const bms_message_t *message)
{
    bool is_timed =
        message->is_first_answer && message->time_ns != BMS_UNTIMED && message->request->time_ns != BMS_UNTIMED;
    return is_timed ? message->time_ns - message->request->time_ns : -1;
}

static language_t *find_language(bms_exchanges_t *exchanges, const bms_protocol_t *protocol)
{
    language_t **link = &exchanges->languages;
    while (*link && (*link)->protocol != protocol) {
        link = &(*link)->next;
    }
    if (!*link) {
        *link = wmem_new0(exchanges->scope, language_t);
        (*link)->protocol = protocol;
    }
    return *link;
}

static void note_target(bms_exchanges_t *exchanges, uint32_t address, bool has_answered)
{
    unsigned i = 0;
    while (i < exchanges->target_count && exchanges->targets[i].address != address) {
        i++;
    }
    if (address != BMS_NONE && i < MAX_TARGETS) {
        exchanges->target_count += i == exchanges->target_count;
        exchanges->targets[i].address = address;
        exchanges->targets[i].has_answered |= has_answered;
    }
}

static void add_request(bms_exchanges_t *exchanges, language_t *language, const bms_message_t *message)
{
    language->requests++;
    if (message->damaged) {
        return;
    }
    language->is_pack_link = message->traits & BMS_TRAIT_PACK_LINK;
    if (message->traits & BMS_TRAIT_NEEDS_NO_ANSWER) {
        language->optional_requests++;
    } else if (!language->protocol->is_foreign) {
        note_target(exchanges, message->address, false);
    }
}

static void add_answer(bms_exchanges_t *exchanges, language_t *language, const bms_message_t *message)
{
    /* Protocols of one framing may share their requests, and only the answer tells which was meant. */
    language_t *asked_in = find_language(exchanges, message->request->protocol);
    if (asked_in->protocol->framer != language->protocol->framer) {
        language = asked_in;
    } else if (asked_in->requests > asked_in->answered) {
        asked_in->requests--;
        language->requests++;
    }
    language->answered++;
    language->damaged_answers += message->damaged;
    language->refused += !message->damaged && message->refusal;
    note_target(exchanges, message->request->address, true);

    double ms = (double)bms_response_time(message) / NANOSECONDS_PER_MS;
    if (ms >= 0) {
        language->fastest_ms = language->timed_answers++ ? MIN(language->fastest_ms, ms) : ms;
        language->slowest_ms = MAX(language->slowest_ms, ms);
        language->total_ms += ms;
    }
}

void bms_exchanges_add(bms_exchanges_t *exchanges, const bms_message_t *message)
{
    language_t *language = find_language(exchanges, message->protocol);
    language->frames += !message->damaged;
    if (message->direction == BMS_REQUEST) {
        add_request(exchanges, language, message);
    } else if (bms_is_from_host(message)) {
        language->broadcasts++;
    } else if (message->is_first_answer) {
        add_answer(exchanges, language, message);
    }
}

static void put_answers(const language_t *language, bms_page_t *page)
{
    if (language->answered == 0 && language->optional_requests < language->requests) {
        bms_page_item(page, "none answered");
    }
    bms_page_count(page, language->answered, "answered");
    if (language->timed_answers > 0) {
        double mean_ms = language->total_ms / (double)language->timed_answers;
        if (language->slowest_ms - language->fastest_ms < 1) {
            bms_page_append(page, " in %.0f ms", mean_ms);
        } else {
            bms_page_append(page, " in %.0f to %.0f ms (mean %.0f ms)", language->fastest_ms, language->slowest_ms,
                            mean_ms);
        }
    }
    bms_page_count(page, language->refused, "of them refused");
    bms_page_count(page, language->damaged_answers, "answer# damaged");
    if (language->answered < language->requests) {
        bms_page_count(page, language->optional_requests, "needed no answer");
    }
}

static void print_language(const language_t *language, bms_page_t *page)
{
    bool is_foreign = language->protocol->is_foreign;
    if (is_foreign ? language->frames == 0 : language->requests + language->broadcasts == 0) {
        return;
    }
    bms_page_item(page, "%s", language->protocol->name);
    page->separator = ": ";
    bms_page_count(page, is_foreign ? language->frames : language->broadcasts, is_foreign ? "frame#" : "broadcast#");
    if (language->requests > 0) {
        bms_page_count(page, language->requests, "request#");
        put_answers(language, page);
    }
    bms_page_print(page, 1, is_foreign ? "Heard" : language->is_pack_link ? "Master" : "Host");
}

static void print_silent_targets(const bms_exchanges_t *exchanges, bms_page_t *page)
{
    unsigned silent = 0;
    for (unsigned i = 0; i < exchanges->target_count; i++) {
        const target_t *target = &exchanges->targets[i];
        if (!target->has_answered && silent++ < MAX_TARGETS_SHOWN) {
            bms_page_item(page, "%s0x%02X", silent == 1 ? "no answer at address " : "", target->address);
        }
    }
    if (silent > MAX_TARGETS_SHOWN) {
        bms_page_append(page, " and others");
    }
    bms_page_print(page, 1, "Silent");
}

void bms_exchanges_print(const bms_exchanges_t *exchanges, bms_page_t *page)
{
    for (const language_t *language = exchanges->languages; language; language = language->next) {
        print_language(language, page);
    }
    print_silent_targets(exchanges, page);
}
