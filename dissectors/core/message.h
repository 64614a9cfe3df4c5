/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a frame says, in no vendor's terms. Findings and statistics read nothing else. */
#ifndef BMS_DISSECTORS_CORE_MESSAGE_H
#define BMS_DISSECTORS_CORE_MESSAGE_H

#include "dissectors/core/state/journal.h"

typedef struct bms_protocol bms_protocol_t;

/* The quantities that have a shared bms.* field. */
typedef enum {
    BMS_NOT_A_READING,
    BMS_VOLTAGE,
    BMS_CURRENT, /* positive while charging */
    BMS_SOC,
    BMS_SOH,
    BMS_CYCLES,
    BMS_CAPACITY_REMAINING,
    BMS_CAPACITY_FULL,
    BMS_CAPACITY_DESIGN,
    BMS_CELL_COUNT,
    BMS_CELL_VOLTAGE,
    BMS_CELL_VOLTAGE_MAX,
    BMS_CELL_VOLTAGE_MIN,
    BMS_TEMPERATURE,
    BMS_TEMPERATURE_MAX,
    BMS_TEMPERATURE_MIN,
    BMS_TEMPERATURE_MOSFET,
    BMS_TEMPERATURE_AMBIENT,
    BMS_LIMIT_CHARGE_VOLTAGE,
    BMS_LIMIT_DISCHARGE_VOLTAGE,
    BMS_LIMIT_CHARGE_CURRENT,
    BMS_LIMIT_DISCHARGE_CURRENT,
    BMS_CHARGE_ENABLED,
    BMS_DISCHARGE_ENABLED,
    BMS_MANUFACTURER, /* texts from here on */
    BMS_MODEL,
    BMS_SERIAL_NUMBER,
    BMS_FIRMWARE,
    BMS_READING_COUNT,
    BMS_FIRST_TEXT_READING = BMS_MANUFACTURER,
} bms_reading_t;

_Static_assert(BMS_READING_COUNT <= 32, "a set of readings has 32 bits");

/* The readings that a host polls for, and those that tell an inverter what it may do. */
#define BMS_VALUE_READINGS (1U << BMS_VOLTAGE | 1U << BMS_CURRENT | 1U << BMS_SOC)
#define BMS_LIMIT_READINGS                                                                                             \
    (1U << BMS_LIMIT_CHARGE_VOLTAGE | 1U << BMS_LIMIT_DISCHARGE_VOLTAGE | 1U << BMS_LIMIT_CHARGE_CURRENT |             \
     1U << BMS_LIMIT_DISCHARGE_CURRENT)
#define BMS_VITAL_READINGS (BMS_VALUE_READINGS | BMS_LIMIT_READINGS)
#define BMS_PERMISSION_READINGS (BMS_LIMIT_READINGS | 1U << BMS_CHARGE_ENABLED | 1U << BMS_DISCHARGE_ENABLED)
#define BMS_NUMERIC_READINGS ((1U << BMS_FIRST_TEXT_READING) - 1)

typedef enum {
    BMS_REQUEST,
    BMS_RESPONSE,
    BMS_UNSOLICITED,
} bms_direction_t;

/* An address or command that the frame does not have. */
#define BMS_NONE UINT32_MAX

#define BMS_MAX_NUMBERED 64

/* Cells or temperatures, by their numbers. */
typedef struct {
    uint64_t present; /* bit 0 for number 1 */
    double values[BMS_MAX_NUMBERED];
} bms_numbered_t;

/* The readings of one battery. Only those in `present` have a value. */
typedef struct bms_pack {
    struct bms_pack *next;
    unsigned number; /* from 1 in a frame that reports on others; 0 for the sender itself */
    uint32_t present;
    /* They differ only for what a frame holds several of: cells and temperatures. */
    double lowest[BMS_FIRST_TEXT_READING];
    double highest[BMS_FIRST_TEXT_READING];
    unsigned cells; /* how many cell voltages the frame holds */
    double cell_sum;
    /* Only if a report is listening, and the frame holds any. */
    bms_numbered_t *cell_voltages, *temperatures;
    const char *texts[BMS_READING_COUNT - BMS_FIRST_TEXT_READING];
} bms_pack_t;

static inline bool bms_pack_has(const bms_pack_t *pack, bms_reading_t reading)
{
    return pack && (pack->present >> reading & 1);
}

static inline double bms_pack_value(const bms_pack_t *pack, bms_reading_t reading)
{
    return pack->highest[reading];
}

static inline bool bms_pack_has_all_cells(const bms_pack_t *pack)
{
    return pack->cells > 0 && bms_pack_has(pack, BMS_CELL_COUNT) && pack->cells == bms_pack_value(pack, BMS_CELL_COUNT);
}

static inline const char *bms_pack_text(const bms_pack_t *pack, bms_reading_t reading)
{
    return pack->texts[reading - BMS_FIRST_TEXT_READING];
}

typedef enum {
    BMS_NO_ALARM,
    BMS_ALARM_WARNING, /* the battery goes on working */
    BMS_ALARM_FAULT,   /* a protection has tripped, or something is broken */
} bms_alarm_level_t;

typedef struct bms_alarm {
    struct bms_alarm *next;
    bms_alarm_level_t level;
    unsigned pack; /* numbered as in bms_pack_t */
    const char *text;
} bms_alarm_t;

/* A value that the host writes. Passwords are masked. */
typedef struct bms_setting {
    struct bms_setting *next;
    const char *text; /* "Label: value" */
    size_t label_length;
} bms_setting_t;

/* What became of a request. Each has exactly one outcome, which the diagnosis enters. */
typedef enum {
    BMS_OPEN, /* the capture ends, or has a gap, before anything could be known */
    BMS_ANSWERED,
    BMS_REFUSED,
    BMS_LATE, /* answered only after the next request */
    BMS_TORN,
    BMS_DAMAGED,
    BMS_UNANSWERED,
    BMS_NEEDED_NO_ANSWER,
    BMS_REPEATED, /* at once, by the host or by an adapter's echo: the repeat has the outcome */
    BMS_OUTCOME_COUNT,
} bms_outcome_t;

/* A request, as it is remembered for pairing. */
typedef struct {
    bms_position_t position;
    bms_position_t answered_at; /* 0 if never; may lie in the future, so ask bms_request_is_open() */
    int64_t time_ns;            /* BMS_UNTIMED if made up */
    const bms_protocol_t *protocol;
    uint32_t address;
    uint32_t command;
    uint32_t argument; /* whatever its protocol needs to read the answer */
    uint8_t outcome;   /* bms_outcome_t */
    bool is_answered_twice;
    bool writes; /* it had BMS_TRAIT_WRITES */
} bms_request_t;

#define BMS_UNTIMED INT64_MIN
#define BMS_SECOND INT64_C(1000000000)

/* What can be wrong with one frame. Each has an expert item. */
typedef enum {
    BMS_WRONG_LENGTH,
    BMS_IRREGULAR,      /* a warning: the frame breaks its protocol */
    BMS_NOT_UNDERSTOOD, /* a note: why bytes are left undecoded */
    BMS_INCONSISTENT,   /* a warning: its readings contradict each other */
    BMS_PROBLEM_COUNT,
} bms_problem_t;

/* The finding or note that a fault raises. */
typedef enum {
    BMS_FAULT_IMPLAUSIBLE,
    BMS_FAULT_NEGATIVE_LIMIT,
    BMS_FAULT_PROTOCOL_MISMATCH,
    BMS_FAULT_COMMAND_UNANSWERED,
    BMS_FAULT_REFUSED,
    BMS_FAULT_TWO_SENDERS,
    BMS_FAULT_FORBIDDEN,
    BMS_FAULT_NOTE,
} bms_fault_kind_t;

/* A fault that only one protocol's dissector can see. Its two texts are sentences, together under 200 bytes. */
typedef struct {
    bms_fault_kind_t kind;
    unsigned frames; /* in a row; up to 3 also holds if it is true of all that there are */
    const char *evidence;
    const char *advice;
} bms_fault_t;

typedef struct bms_fault_observation {
    struct bms_fault_observation *next;
    const bms_fault_t *fault;
    bool holds;
} bms_fault_observation_t;

typedef enum {
    BMS_ON_TIME,
    BMS_CLAIMED_LATE, /* an earlier frame, which was left alone then */
    BMS_REVISED,      /* takes the place of the provisional message at its position */
} bms_hindsight_t;

/* What a dissector notices that only the findings can weigh. */
enum {
    BMS_TRAIT_FROM_HOST = 1 << 0,        /* unsolicited, yet not from the battery: an inverter's broadcast */
    BMS_TRAIT_NEEDS_NO_ANSWER = 1 << 1,  /* a request that a healthy battery may leave unanswered */
    BMS_TRAIT_VERSION_QUERY = 1 << 2,    /* the exchange that some inverters insist on before any other */
    BMS_TRAIT_COMMAND_ECHOED = 1 << 3,   /* a response with its command where the return code belongs */
    BMS_TRAIT_REPLY_IS_COPY = 1 << 4,    /* the proper answer to this request is the same bytes */
    BMS_TRAIT_FORCED_CHARGE = 1 << 5,    /* the battery asks to be charged at once */
    BMS_TRAIT_NEGATIVE_LIMIT = 1 << 6,   /* a current limit is negative where inverters expect a positive one */
    BMS_TRAIT_VOLTAGE_RESCALED = 1 << 7, /* the pack voltage is sent in tenths of a volt instead of hundredths */
    BMS_TRAIT_PACK_LINK = 1 << 8,        /* a master pack's poll of its siblings, who may well be absent */
    BMS_TRAIT_HOLDS_ALARMS = 1 << 9,     /* the frame has room for alarms, so their absence means something */
    BMS_TRAIT_WRITES = 1 << 10,          /* a request that changes the battery, even if it has no settings to list */
    BMS_TRAIT_WHOLE_BANK = 1 << 11,  /* a master's readings of all its packs together, where it has others of its own */
    BMS_TRAIT_ASKS_VALUES = 1 << 12, /* a request whose answer would hold BMS_VALUE_READINGS */
    BMS_TRAIT_ASKS_LIMITS = 1 << 13, /* or BMS_LIMIT_READINGS */
    BMS_TRAIT_EMPTY = 1 << 14,       /* an answer without readings, whose data is absent or fits no layout */
    BMS_TRAIT_CALL = 1 << 15,        /* on CAN, the frame by which an inverter asks for a battery of this protocol */
    BMS_TRAIT_CUT_SHORT = 1 << 16,   /* a damaged frame that ends before its own header says */
};

/* It lives as long as the packet is being dissected. */
typedef struct {
    const bms_protocol_t *protocol;
    const bms_protocol_t *suspect; /* of an unclaimed CAN frame: the protocol that has its identifier */
    bms_position_t position;
    bms_direction_t direction;
    uint32_t address;
    uint32_t command;
    uint32_t argument;
    const char *name; /* of the command; a static string */
    uint32_t traits;
    bool damaged;
    int64_t time_ns;              /* BMS_UNTIMED if made up */
    const bms_request_t *request; /* that a response answers, if it was captured */
    bool is_first_answer;
    /* An unanswered request that a response fits better than the latest one. It lends the response no layout. */
    const bms_request_t *overtaken_request;
    bms_request_t *entry; /* of a request, in the history */
    bms_hindsight_t hindsight;
    bool is_provisional; /* it rests on a fact that a later frame may yet prove */
    const char *refusal; /* the reason, if this is an error reply; a static string */
    bms_pack_t *packs;
    bms_alarm_t *alarms;
    bms_setting_t *settings;
    bms_fault_observation_t *faults;
    /* A reading that is not shown because its protocol rules the value out. The inverter gets it all the same. */
    bms_reading_t withheld;
    double withheld_value;
} bms_message_t;

/* In nanoseconds. Negative unless this is the first answer to a request, and both have real times. */
static inline int64_t bms_response_time(const bms_message_t *message)
{
    bool is_timed =
        message->is_first_answer && message->time_ns != BMS_UNTIMED && message->request->time_ns != BMS_UNTIMED;
    return is_timed ? message->time_ns - message->request->time_ns : -1;
}

static inline bool bms_is_from_host(const bms_message_t *message)
{
    return message->direction == BMS_REQUEST || message->traits & BMS_TRAIT_FROM_HOST;
}

#endif
