/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The report as typed values. It holds everything seen, within the limits below; only renderers shorten.
 * It owns its strings, since the capture may be closed before it is printed.
 */
#ifndef BMS_PLUGIN_MODEL_MODEL_H
#define BMS_PLUGIN_MODEL_MODEL_H

#include "plugin/diagnosis/findings.h"

/* For each bus. What goes beyond them is counted in `unlisted`, and the verdict still covers it. */
enum {
    BMS_MAX_COMMANDS = 4096,
    BMS_MAX_BATTERIES = 1024,
    BMS_MAX_WRITES = 1024,
    BMS_MAX_ALARMS = 256, /* for each battery */
    BMS_MAX_ALIASES = 16,
};

typedef struct {
    double lowest, highest;
} bms_range_t;

typedef struct bms_report_alarm {
    struct bms_report_alarm *next;
    const char *text;
    bms_alarm_level_t level;
    bms_moment_t first, last;
} bms_report_alarm_t;

/* One pack, or a master's figures for its whole bank. */
typedef struct bms_report_battery {
    struct bms_report_battery *next;
    bms_subject_t subject;
    bool is_bank;
    bool is_listed; /* false if it only repeats another entry's identity, or lacks the address that the others have */
    uint64_t frames;
    unsigned alias_count;
    uint32_t aliases[BMS_MAX_ALIASES]; /* other addresses that it was asked at */

    uint32_t has_last, has_range; /* sets of readings */
    bms_range_t last[BMS_FIRST_TEXT_READING];
    bms_range_t range[BMS_FIRST_TEXT_READING]; /* without impossible values */
    bms_numbered_t cells, temperatures;        /* the latest of each */
    char *texts[BMS_READING_COUNT - BMS_FIRST_TEXT_READING];

    bool tells_alarms;
    bms_report_alarm_t *alarms; /* all that were ever active */
    void *renderer_data;
} bms_report_battery_t;

/* A row of the account: one command to one address, or on CAN one identifier. */
typedef struct bms_report_command {
    struct bms_report_command *next;
    const bms_protocol_t *protocol;
    uint32_t address, command;
    uint32_t argument; /* tells rows apart on Modbus and CAN; else 0 */
    const char *name;  /* NULL if unknown */
    uint32_t traits;
    bool is_from_host;

    uint64_t asked;
    uint64_t outcomes[BMS_OUTCOME_COUNT]; /* add up to `asked` */
    uint64_t answered_twice, gave_values;
    uint64_t unasked; /* frames that answer no request in the capture, or are sent without one */
    uint64_t timed_answers;
    double fastest_s, slowest_s, total_s;
    int64_t first_ns, last_ns; /* of the requests, or else of the frames */
} bms_report_command_t;

/* The mean time between its requests or frames; negative if unknown. */
static inline double bms_period_of(const bms_report_command_t *command)
{
    uint64_t count = command->asked ? command->asked : command->unasked;
    return count > 1 ? bms_seconds_between(command->first_ns, command->last_ns) / (double)(count - 1) : -1;
}

/* One setting of one battery, however often it is written. Passwords are masked. */
typedef struct bms_report_write {
    struct bms_report_write *next;
    uint32_t address;
    const char *command; /* NULL if unknown */
    char *first, *last;  /* "Label: value"; empty for a command without settings */
    uint32_t last_packet;
    uint64_t count, refusals;
    bool awaits_answer;
} bms_report_write_t;

typedef struct bms_report_finding {
    struct bms_report_finding *next;
    const struct bms_report_bus *bus;
    bms_kind_t kind;
    bms_subject_t subject;
    bms_moment_t first, last;
    bool has_recovered, is_tentative;
    const char *evidence, *advice;
} bms_report_finding_t;

typedef enum {
    BMS_UNKNOWN,
    BMS_PASS,
    BMS_FAIL,
} bms_result_t;

typedef struct {
    bms_result_t result;
    const char *reason; /* why it is unknown, as in "no inverter was heard"; or the name of the finding that fails it */
} bms_report_check_t;

extern const char *const bms_check_names[BMS_CHECK_COUNT];
extern const char *const bms_result_names[];

/* Each frame is of one kind: the first that fits. */
typedef enum {
    BMS_FRAME_FOREIGN,
    BMS_FRAME_DAMAGED,
    BMS_FRAME_FROM_HOST,
    BMS_FRAME_REFUSAL,
    BMS_FRAME_UNKNOWN_DIALECT,
    BMS_FRAME_FROM_BATTERY,
    BMS_FRAME_KIND_COUNT,
} bms_frame_kind_t;

typedef struct bms_report_bus {
    struct bms_report_bus *next;
    wmem_allocator_t *scope; /* the report's, also for its batteries' `renderer_data` */
    const char *name;
    bms_transport_t transport;
    uint32_t baud; /* the latest; 0 if unknown */
    uint32_t first_packet, last_packet;
    int64_t earliest_ns, latest_ns; /* of its frames; BMS_UNTIMED if none had a real time */
    uint64_t frames[BMS_FRAME_KIND_COUNT];
    uint64_t bad_checksums; /* foreign frames' too */
    uint64_t bytes, framed_bytes, probing_bytes;
    uint64_t line_errors, gaps;
    uint64_t other_can_frames, can_errors;
    uint64_t unlisted;

    bms_report_command_t *commands;
    bms_report_battery_t *batteries;
    bms_report_write_t *writes;

    /* As of the latest conclusion. */
    bms_report_check_t checks[BMS_CHECK_COUNT];
    const bms_framer_t *cut_frame; /* the framing of its last bytes, if they begin a frame and do not end */

    struct bms_bus_tally *tally; /* private */
} bms_report_bus_t;

typedef enum {
    BMS_VERDICT_PROBLEM,
    BMS_VERDICT_OK,
    BMS_VERDICT_NO_TRAFFIC,
} bms_verdict_t;

extern const char *const bms_verdict_names[];

typedef struct bms_report bms_report_t;

/* Told each battery's part of each frame, in order and with hindsight, once `battery` has it. `pack` may be NULL. */
typedef void (*bms_readings_callback_t)(const bms_report_bus_t *bus, bms_report_battery_t *battery,
                                        const bms_pack_t *pack, const bms_message_t *message, void *user_data);

struct bms_report {
    wmem_allocator_t *scope;
    const char *filter; /* NULL if there is none */
    unsigned resets;    /* how often Wireshark made the plugin forget everything in between */
    bms_report_bus_t *buses;
    bms_readings_callback_t on_readings;
    void *user_data;

    /* As of the latest conclusion. */
    bms_verdict_t verdict;
    bms_report_finding_t *findings, *notes; /* worst first, then by time */
    wmem_list_t *remarks;                   /* sentences that go just above the verdict */

    struct bms_report_tally *tally; /* private */
};

/* The one that weighs most is shown first, since there may not be room for all. */
typedef enum {
    BMS_BUS_FAULTY,
    BMS_BUS_UNJUDGED,
    BMS_BUS_HEALTHY,
    BMS_BUS_WITHOUT_BMS,
    BMS_BUS_STATE_COUNT,
} bms_bus_state_t;

bms_bus_state_t bms_bus_state(const bms_report_bus_t *bus);
uint64_t bms_count_frames(const bms_report_bus_t *bus);
uint64_t bms_count_noise(const bms_report_bus_t *bus);

static inline bool bms_has_last(const bms_report_battery_t *battery, bms_reading_t reading)
{
    return battery->has_last >> reading & 1;
}

/* NULL if the battery has not sent it. */
static inline const char *bms_battery_text(const bms_report_battery_t *battery, bms_reading_t reading)
{
    return battery->texts[reading - BMS_FIRST_TEXT_READING];
}

/* "limit.charge_voltage": its shared field without "bms.". */
const char *bms_reading_key(bms_reading_t reading);

/* "3 frames" for `things` = "frame#"; '#' stands for the plural's s. */
const char *bms_counted(wmem_allocator_t *scope, uint64_t count, const char *things);

/* "2026-01-05T10:00:00.530Z"; NULL for BMS_UNTIMED. */
const char *bms_iso_time(wmem_allocator_t *scope, int64_t time_ns);

#endif
