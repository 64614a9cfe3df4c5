/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/can_periods.h"

#include "dissectors/can/lookup.h"
#include "plugin/diagnosis/thresholds.h"

enum {
    ABSENT_SECONDS = 30,
    /* In the end, when no more can come. The slowest batteries send them every 10 s. */
    SURELY_ABSENT_SECONDS = 15,
    SURELY_ABSENT_ROUNDS = 10,
    SLOW_SECONDS = 15,
    GAP_PERIODS = 3,
    ARRIVALS_FOR_PERIOD = 4,
    /* Without a clock, the other frames on the bus stand in for one. */
    UNTIMED_GAP_PERIODS = 5,
    UNTIMED_GAP_FRAMES = 30,
    MIN_EMPTY_FRAMES = 5,
};

typedef struct {
    const bms_can_message_t *row;
    unsigned arrivals;
    bms_moment_t first;
    bms_moment_t last;                  /* until it arrives, when the first of the others did */
    double period_s;                    /* the longest that was no gap */
    unsigned last_frame, period_frames; /* the same two, counted in frames of the bus */
    unsigned empty_arrivals;            /* while other frames gave readings */
    bool gave_readings;
} required_t;

typedef struct sender {
    struct sender *next;
    bms_subject_t subject;
    bool is_proved;
    int64_t due_ns; /* none of its frames is overdue before this */
    bms_streak_t missing, slow;
    const required_t *told_of; /* by the finding, until it comes again */
    size_t count;
    required_t required[];
} sender_t;

struct bms_can_periods {
    sender_t *senders;
    bms_moment_t last_frame;
    unsigned frames;
};

static sender_t *new_sender(const bms_link_t *link, bms_subject_t subject)
{
    size_t count = 0;
    for (const bms_can_message_t *row = subject.protocol->can->messages; row->id; row++) {
        count += row->is_required;
    }
    sender_t *sender = wmem_alloc0(wmem_file_scope(), sizeof *sender + count * sizeof(required_t));
    sender->subject = subject;
    for (const bms_can_message_t *row = subject.protocol->can->messages; row->id; row++) {
        if (row->is_required) {
            sender->required[sender->count++] = (required_t){.row = row, .last = link->now};
        }
    }
    return sender;
}

static sender_t *find_sender(const bms_link_t *link, const bms_message_t *message)
{
    const bms_subject_t subject = {message->protocol ? message->protocol : message->suspect, message->address, 0};
    sender_t **sender = &link->can_periods->senders;
    while (*sender &&
           ((*sender)->subject.protocol != subject.protocol || (*sender)->subject.address != subject.address)) {
        sender = &(*sender)->next;
    }
    return *sender ? *sender : (*sender = new_sender(link, subject));
}

static double allowed_gap(const required_t *frame)
{
    double least = bms_thresholds.silence_seconds / 2.0;
    return MAX(least, frame->arrivals >= ARRIVALS_FOR_PERIOD ? GAP_PERIODS * frame->period_s : ABSENT_SECONDS);
}

static bool is_overdue(const bms_link_t *link, const required_t *frame)
{
    if (link->now.time_ns == BMS_UNTIMED) {
        return frame->arrivals >= ARRIVALS_FOR_PERIOD &&
               link->can_periods->frames - frame->last_frame >
                   MAX(UNTIMED_GAP_FRAMES, UNTIMED_GAP_PERIODS * (uint64_t)frame->period_frames);
    }
    return bms_seconds_since(link, frame->last.time_ns) > allowed_gap(frame);
}

static void describe_missing(const bms_link_t *link, bms_finding_t *finding, const required_t *frame)
{
    if (!finding) {
        return;
    }
    double seconds = bms_seconds_since(link, frame->last.time_ns);
    const char *story = "never comes";
    if (frame->arrivals > 0 && seconds < 0) {
        story = bms_format(link, "has not come since packet %u, while other frames go on", frame->last.packet);
    } else if (frame->arrivals >= ARRIVALS_FOR_PERIOD) {
        story = bms_format(link, "stayed away for %.1f s; it used to come every %.1f s", seconds, frame->period_s);
    } else if (seconds > 0) {
        story = bms_format(link, "has not come for %.1f s", seconds);
    }
    bms_describe(link, finding, "Inverters treat that as a lost battery: check its firmware, its supply and the cable.",
                 "Frame 0x%X (%s) %s.",
                 bms_can_id_at(finding->subject.protocol->can, frame->row, finding->subject.address), frame->row->name,
                 story);
}

static void raise_missing(bms_link_t *link, bms_subject_t subject, const required_t *frame, bms_streak_t *streak)
{
    describe_missing(link, bms_raise(link, FRAME_MISSING, subject, streak), frame);
}

static void watch_gaps(bms_link_t *link, sender_t *sender)
{
    const required_t *late = NULL;
    sender->due_ns = INT64_MAX;
    for (const required_t *frame = sender->required; frame < sender->required + sender->count; frame++) {
        late = !late && is_overdue(link, frame) ? frame : late;
        /* Its period may yet shorten the wait, but not below the least. */
        sender->due_ns = MIN(sender->due_ns, frame->last.time_ns);
    }
    int64_t least_ns = bms_thresholds.silence_seconds * BMS_SECOND / 2;
    sender->due_ns = sender->due_ns < INT64_MAX - least_ns ? sender->due_ns + least_ns : INT64_MAX;
    if (!late) {
        bms_end(link, &sender->missing);
        return;
    }
    bms_extend(&sender->missing, sender->missing.count ? link->now : late->last);
    bms_extend(&sender->missing, link->now);
    if (!sender->missing.finding) {
        sender->told_of = late;
        raise_missing(link, sender->subject, late, &sender->missing);
    }
}

/* If the inverter fell silent too, it was the recording that stopped, or all the power. */
static void excuse_pause(bms_link_t *link, struct bms_can_periods *periods)
{
    double gap = bms_seconds_since(link, periods->last_frame.time_ns);
    bool is_excused = false;
    for (sender_t *sender = periods->senders; sender && gap > bms_thresholds.silence_seconds / 2.0;
         sender = sender->next) {
        for (required_t *frame = sender->required; frame < sender->required + sender->count; frame++) {
            if (gap > allowed_gap(frame)) {
                is_excused |= sender->is_proved;
                frame->last = link->now;
            }
        }
    }
    if (is_excused) {
        bms_describe(link, bms_raise_once(link, PAUSE, BMS_WHOLE_BUS, periods->last_frame),
                     "If the recording went on meanwhile, the adapter or both devices were cut off.",
                     "Neither side was heard for %.0f s after packet %u.", gap, periods->last_frame.packet);
    }
}

static void note_arrival(bms_link_t *link, sender_t *sender, required_t *frame, const bms_message_t *message)
{
    if (sender->told_of == frame) {
        describe_missing(link, sender->missing.finding, frame);
        sender->told_of = NULL;
    }
    unsigned frames = link->can_periods->frames;
    if (frame->arrivals > 0 && !sender->missing.finding) {
        frame->period_frames = MAX(frame->period_frames, frames - frame->last_frame);
    }
    frame->last_frame = frames;
    frame->gave_readings |= message->packs && message->packs->present & BMS_VITAL_READINGS;
    frame->empty_arrivals += !frame->gave_readings && (link->values_in || link->limits_in);
    double interval = bms_seconds_since(link, frame->last.time_ns);
    if (frame->arrivals > 0 && interval <= allowed_gap(frame)) {
        frame->period_s = MAX(frame->period_s, interval);
    }
    if (frame->arrivals > 0 && interval > SLOW_SECONDS && interval <= allowed_gap(frame) && sender->is_proved) {
        bms_extend(&sender->slow, link->now);
        bms_describe(link, bms_raise(link, SLOW, sender->subject, &sender->slow),
                     "Most batteries send it every second, and some inverters give up after half a minute or less.",
                     "Frame 0x%X (%s) comes %.0f s apart.", frame->row->id, frame->row->name, interval);
    }
    frame->first = frame->arrivals++ == 0 ? link->now : frame->first;
    frame->last = link->now;
}

void bms_can_periods_frame(bms_link_t *link, const bms_frame_t *frame, const bms_can_message_t *row, bool has_host)
{
    struct bms_can_periods *periods = BMS_PART(link, can_periods);
    if (has_host && periods->senders) {
        excuse_pause(link, periods);
    }
    periods->last_frame = link->now;
    periods->frames++;
    for (sender_t *sender = periods->senders; sender; sender = sender->next) {
        if (sender->is_proved &&
            (link->now.time_ns > sender->due_ns || link->now.time_ns == BMS_UNTIMED || sender->missing.count > 0)) {
            watch_gaps(link, sender);
        }
    }
    if (!row->is_required) {
        return;
    }
    sender_t *sender = find_sender(link, frame->message);
    sender->is_proved |= frame->message->protocol != NULL;
    for (required_t *required = sender->required; required < sender->required + sender->count; required++) {
        if (required->row == row) {
            note_arrival(link, sender, required, frame->message);
        }
    }
}

bool bms_can_periods_have_all(const bms_link_t *link, const bms_protocol_t *protocol)
{
    for (const sender_t *sender = link->can_periods->senders; sender; sender = sender->next) {
        size_t heard = 0;
        while (heard < sender->count && sender->required[heard].arrivals > 0) {
            heard++;
        }
        if (sender->subject.protocol == protocol && heard == sender->count) {
            return true;
        }
    }
    return false;
}

static void raise_empty(bms_link_t *link, const sender_t *sender, const required_t *frame)
{
    bms_streak_t all = {.count = 1, .first = frame->first, .last = frame->last};
    bms_describe(link, bms_raise(link, NO_VALUES, sender->subject, &all),
                 "Inverters need its values: check its length and layout in the battery's firmware.",
                 "Frame 0x%X (%s) came %u times, and never held a reading.",
                 bms_can_id_at(sender->subject.protocol->can, frame->row, sender->subject.address), frame->row->name,
                 frame->arrivals);
}

void bms_can_periods_judge_absence(bms_link_t *link, const bms_protocol_t *protocol, bms_moment_t first)
{
    if (link->can_periods->senders || link->values_in ||
        bms_seconds_since(link, first.time_ns) < SURELY_ABSENT_SECONDS) {
        return;
    }
    const bms_can_message_t *row = protocol->can->messages;
    while (row->id && !row->is_required) {
        row++;
    }
    if (row->id) {
        bms_streak_t all = {.count = 1, .first = first, .last = link->now};
        raise_missing(link, (bms_subject_t){protocol, BMS_NONE, 0}, &(required_t){.row = row, .last = first}, &all);
    }
}

void bms_can_periods_close(bms_link_t *link)
{
    for (sender_t *sender = link->can_periods->senders; sender; sender = sender->next) {
        if (sender->told_of) {
            describe_missing(link, sender->missing.finding, sender->told_of);
        }
        unsigned rounds = 0;
        for (size_t i = 0; i < sender->count; i++) {
            rounds = MAX(rounds, sender->required[i].arrivals);
        }
        for (const required_t *frame = sender->required; frame < sender->required + sender->count; frame++) {
            double seconds = bms_seconds_since(link, frame->last.time_ns);
            bool is_sure =
                seconds < 0 ? rounds >= SURELY_ABSENT_ROUNDS : seconds >= SURELY_ABSENT_SECONDS && rounds > 1;
            if (sender->is_proved && frame->arrivals == 0 && is_sure) {
                bms_streak_t all = {.count = 1, .first = frame->last, .last = link->now};
                raise_missing(link, sender->subject, frame, &all);
            } else if (sender->is_proved && !frame->gave_readings && frame->empty_arrivals >= MIN_EMPTY_FRAMES) {
                raise_empty(link, sender, frame);
            }
        }
    }
}
