/* SPDX-License-Identifier: GPL-2.0-or-later */
/* No protocol marks its rounds. One ends when a frame of it comes again, or at the pause before the next. */
#include "plugin/report/model/rounds.h"

#include <wsutil/bits_ctz.h>

#define LONGEST_PAUSE (10 * BMS_SECOND)
/* Rounds wait for an earlier one that has not ended. In a log without times, nothing else bounds that. */
#define MAX_WAITING (4 * BMS_MAX_BATTERIES)
#define MAX_KINDS 64
#define NO_PERIOD INT64_MAX

#define NUMBERED_READINGS (1U << BMS_CELL_VOLTAGE | 1U << BMS_TEMPERATURE)
/* A second value of these is a new measurement, whichever command brings it. */
#define ONCE_A_ROUND (1U << BMS_VOLTAGE | 1U << BMS_CURRENT)
/* These describe the battery. Alone they begin no round: they go with the open one if it lacks them, or else the next.
 */
#define NAMEPLATE (1U << BMS_CAPACITY_DESIGN | 1U << BMS_CELL_COUNT | ~BMS_NUMERIC_READINGS)

/* A kind of frame. Its content tells the parts of one answer apart. */
typedef struct {
    uint32_t command, argument;
    uint32_t readings;
    uint64_t cells, temperatures;
    uint64_t round_number; /* where it came last */
    int64_t time_ns;
} kind_t;

typedef struct {
    struct entry *open;    /* NULL between rounds */
    uint64_t round_number; /* of the latest round, from 1 */
    bms_round_t next;      /* only its nameplate */
    unsigned kinds_seen;
    kind_t kinds[MAX_KINDS];
} source_t;

typedef struct entry {
    bms_round_t round;
    source_t *source; /* NULL once it has ended */
    int64_t latest_ns;
    int64_t period_ns; /* the shortest of its frames' */
} entry_t;

struct bms_rounds {
    bms_round_callback_t deliver;
    void *user_data;
    GQueue waiting;
    GSList *sources;
};

bms_rounds_t *bms_rounds_new(bms_round_callback_t deliver, void *user_data)
{
    bms_rounds_t *rounds = g_new(bms_rounds_t, 1);
    *rounds = (bms_rounds_t){.deliver = deliver, .user_data = user_data};
    return rounds;
}

static void free_texts(char *texts[BMS_TEXT_READING_COUNT])
{
    for (size_t i = 0; i < BMS_TEXT_READING_COUNT; i++) {
        g_free(texts[i]);
    }
}

static void free_entry(void *data)
{
    entry_t *entry = data;
    free_texts(entry->round.texts);
    g_clear_pointer(&entry->round.alarms, g_ptr_array_unref);
    g_free(entry);
}

static void free_source(void *data)
{
    source_t *source = data;
    free_texts(source->next.texts);
    g_free(source);
}

void bms_rounds_free(bms_rounds_t *rounds)
{
    g_queue_clear_full(&rounds->waiting, free_entry);
    g_slist_free_full(rounds->sources, free_source);
    g_free(rounds);
}

static void end_round(entry_t *entry)
{
    if (entry->source) {
        entry->source->open = NULL;
        entry->source = NULL;
    }
}

static void deliver_first(bms_rounds_t *rounds)
{
    entry_t *entry = g_queue_pop_head(&rounds->waiting);
    end_round(entry);
    if (entry->round.present & ~NAMEPLATE || entry->round.alarms) {
        rounds->deliver(&entry->round, rounds->user_data);
    }
    free_entry(entry);
}

/* 0 if unknown. A clock may be set back. */
static int64_t time_between(int64_t one_ns, int64_t other_ns)
{
    if (one_ns == BMS_UNTIMED || other_ns == BMS_UNTIMED) {
        return 0;
    }
    return (int64_t)MIN((uint64_t)MAX(one_ns, other_ns) - (uint64_t)MIN(one_ns, other_ns), INT64_MAX);
}

static kind_t kind_of(const bms_pack_t *pack, const bms_message_t *message)
{
    return (kind_t){
        .command = message->command,
        .argument = message->argument,
        .readings = pack ? pack->present & BMS_NUMERIC_READINGS & ~NUMBERED_READINGS : 0,
        .cells = pack && pack->cell_voltages ? pack->cell_voltages->present : 0,
        .temperatures = pack && pack->temperatures ? pack->temperatures->present : 0,
        .time_ns = message->time_ns,
    };
}

static bool is_same_kind(const kind_t *one, const kind_t *other)
{
    if (one->command != other->command || one->argument != other->argument) {
        return false;
    }
    if ((one->cells && other->cells) || (one->temperatures && other->temperatures)) {
        return one->cells & other->cells || one->temperatures & other->temperatures;
    }
    return one->readings & other->readings || one->readings == other->readings;
}

/* A new one has never come: it takes the place of the oldest if need be. */
static kind_t *find_kind(source_t *source, const kind_t *kind)
{
    for (unsigned i = 0; i < MIN(source->kinds_seen, MAX_KINDS); i++) {
        if (is_same_kind(&source->kinds[i], kind)) {
            return &source->kinds[i];
        }
    }
    kind_t *unused = &source->kinds[source->kinds_seen++ % MAX_KINDS];
    *unused = (kind_t){.time_ns = BMS_UNTIMED};
    return unused;
}

/* A capture may begin in mid-round. A pause of most of the period comes only between rounds, and mends that. */
static bool is_after_pause(const entry_t *entry, int64_t now_ns, int64_t period_ns)
{
    return time_between(entry->latest_ns, now_ns) > MIN(period_ns, entry->period_ns) / 3 * 2;
}

static entry_t *find_round(bms_rounds_t *rounds, source_t *source, kind_t kind)
{
    kind_t *known = find_kind(source, &kind);
    int64_t period_ns = time_between(known->time_ns, kind.time_ns);
    period_ns = period_ns ? period_ns : NO_PERIOD;
    entry_t *entry = source->open;
    if (entry && (known->round_number == source->round_number || entry->round.present & kind.readings & ONCE_A_ROUND ||
                  entry->round.cells.present & kind.cells || is_after_pause(entry, kind.time_ns, period_ns))) {
        end_round(entry);
    }
    if (!source->open) {
        entry = source->open = g_new(entry_t, 1);
        *entry = (entry_t){.round = source->next, .source = source, .period_ns = NO_PERIOD};
        source->next = (bms_round_t){0};
        source->round_number++;
        g_queue_push_tail(&rounds->waiting, entry);
    }
    entry->latest_ns = kind.time_ns;
    entry->period_ns = MIN(entry->period_ns, period_ns);
    kind.round_number = source->round_number;
    *known = kind;
    return entry;
}

static void add_numbered(bms_numbered_t *list, const bms_numbered_t *sent)
{
    for (uint64_t rest = sent ? sent->present : 0; rest; rest &= rest - 1) {
        int index = ws_ctz(rest);
        list->present |= UINT64_C(1) << index;
        list->values[index] = sent->values[index];
    }
}

static void add_readings(bms_round_t *round, const bms_pack_t *pack)
{
    for (uint32_t rest = pack->present & BMS_NUMERIC_READINGS; rest; rest &= rest - 1) {
        int reading = ws_ctz(rest);
        bool is_further = (round->present & NUMBERED_READINGS) >> reading & 1;
        double value = pack->highest[reading];
        round->values[reading] = is_further ? MAX(round->values[reading], value) : value;
    }
    round->present |= pack->present;
    add_numbered(&round->cells, pack->cell_voltages);
    add_numbered(&round->temperatures, pack->temperatures);
    for (bms_reading_t reading = BMS_FIRST_TEXT_READING; reading < BMS_READING_COUNT; reading++) {
        if (bms_pack_has(pack, reading)) {
            char **text = &round->texts[reading - BMS_FIRST_TEXT_READING];
            g_free(*text);
            *text = g_strdup(bms_pack_text(pack, reading));
        }
    }
}

static void add_alarm(bms_round_t *round, const char *text)
{
    if (!round->alarms) {
        round->alarms = g_ptr_array_new_with_free_func(g_free);
    }
    if (!g_ptr_array_find_with_equal_func(round->alarms, text, g_str_equal, NULL)) {
        g_ptr_array_add(round->alarms, g_strdup(text));
    }
}

static void add_frame(bms_round_t *round, const bms_pack_t *pack, const bms_message_t *message)
{
    round->protocol = round->battery->subject.protocol;
    if (pack) {
        add_readings(round, pack);
    }
    for (const bms_alarm_t *alarm = message->alarms; alarm; alarm = alarm->next) {
        if (alarm->pack == round->battery->subject.pack) {
            add_alarm(round, alarm->text);
        }
    }
}

/* A battery that falls silent must not hold up the others. */
static void deliver_ended(bms_rounds_t *rounds, int64_t now_ns)
{
    for (const entry_t *first; (first = g_queue_peek_head(&rounds->waiting));) {
        if (first->source && rounds->waiting.length <= MAX_WAITING &&
            time_between(first->latest_ns, now_ns) <= LONGEST_PAUSE) {
            break;
        }
        deliver_first(rounds);
    }
}

void bms_rounds_add(bms_rounds_t *rounds, const bms_report_bus_t *bus, bms_report_battery_t *battery,
                    const bms_pack_t *pack, const bms_message_t *message)
{
    if (!battery->renderer_data) {
        battery->renderer_data = g_new0(source_t, 1);
        rounds->sources = g_slist_prepend(rounds->sources, battery->renderer_data);
    }
    source_t *source = battery->renderer_data;
    if (source->open && time_between(source->open->latest_ns, message->time_ns) > LONGEST_PAUSE) {
        end_round(source->open);
    }
    if (!pack || pack->present & ~NAMEPLATE || message->traits & BMS_TRAIT_HOLDS_ALARMS || message->alarms) {
        bms_round_t *round = &find_round(rounds, source, kind_of(pack, message))->round;
        if (!round->battery) {
            round->bus = bus;
            round->battery = battery;
            round->start = (bms_moment_t){bms_position_packet(message->position), message->time_ns};
        }
        add_frame(round, pack, message);
    } else {
        bool fits = source->open && !(source->open->round.present & pack->present);
        add_readings(fits ? &source->open->round : &source->next, pack);
    }
    deliver_ended(rounds, message->time_ns);
}

void bms_rounds_flush(bms_rounds_t *rounds)
{
    while (rounds->waiting.length > 0) {
        deliver_first(rounds);
    }
}
