/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A protocol on CAN is a table of identifiers. The engine does the rest: the look-up, recognition, addresses, pairing
 * and registration. The diagnosis reads from the same table who calls, and what must come.
 *
 *     static const bms_can_message_t messages[] = {
 *         {0x301, "Inverter call", .rows = call, .sender = BMS_CAN_CALL, .fit = fit_call},
 *         {0x311, "Limits", .rows = limits, .is_required = true, .fit = fit_limits},
 *         {0},
 *     };
 */
#ifndef BMS_CAN_TABLE_H
#define BMS_CAN_TABLE_H

#include "dissectors/core/protocol.h"
#include "dissectors/core/state/hindsight.h"

#define BMS_CAN_LENGTH 8

/* In most protocols FFFF in an unsigned field, and 8000 in a signed one, mean that there is no value. */
#define UNSIGNED_IF_SENT .flags = ABSENT_IF_ONES
#define SIGNED_IF_SENT .flags = ABSENT_IF_LOWEST

typedef enum {
    BMS_CAN_BATTERY,
    BMS_CAN_HOST,
    BMS_CAN_CALL, /* the host's frame that asks for a battery of this protocol, or keeps it awake */
} bms_can_sender_t;

/* Rows with one identifier stand together, and the first whose first byte fits is taken. 0 fits any. */
#define FIRST_BYTE(value) (0x100 | (value))

typedef struct {
    uint32_t id; /* at the first address; above 0x7FF it is an extended one */
    const char *name;
    bms_field_t *rows;
    bms_can_sender_t sender;
    uint16_t selector; /* FIRST_BYTE() */
    bool is_required;  /* a host takes the battery for lost without it */
    uint32_t traits;
    bool is_extended;      /* although its id is below 0x800 */
    bool is_never_claimed; /* the diagnosis knows who sends it, but nothing decodes it */

    /*
     * Optional: what the content says of the protocol: BMS_MISFIT, BMS_POSSIBLE or BMS_CERTAIN. Without it, a frame is
     * BMS_POSSIBLE. Asked only until the protocol owns the address; bms_held_can_data() has the earlier frames.
     * A misfit ends the look-back, so the zeros of a battery that is starting up are BMS_POSSIBLE.
     */
    bms_fit_t (*fit)(const bms_frame_t *frame);
    /* Optional: a frame for which it is false is shown raw. */
    bool (*has_layout)(bms_frame_t *frame);
    /* Optional: decodes the data in place of bms_can_add_rows(). */
    void (*dissect)(const bms_view_t *data, const bms_field_t *rows);
    /* Further tables that .dissect uses, so that they are registered: see MORE_ROWS(). */
    bms_field_t *const *more_rows;

    /* A host's frame that is no request is unsolicited, and so is a battery's that answers none. */
    bool is_request;
    uint32_t answers;          /* the id of the request */
    uint16_t answers_selector; /* and its selector */

    bool has_no_address;
    uint8_t address_shift;
} bms_can_message_t;

#define MORE_ROWS(...) .more_rows = ((bms_field_t *const[]){__VA_ARGS__, NULL})

typedef struct bms_can_protocol {
    const bms_can_message_t *messages; /* ends with an id of 0 */
    bool little_endian;

    /* The frames of address `first_address` + n have n << address_shift added to their identifiers. */
    uint8_t first_address, address_count;
    bool is_proved_by_address; /* each address needs a proof of its own */
    uint32_t ignored_id_bits;  /* of an extended identifier: they hold something else, such as a command */

    bool needs_full_length;     /* a shorter frame is somebody else's */
    bool warns_of_short_frames; /* a shorter frame proves nothing, and is a fault of the owner's */
    bool avoids_canopen;        /* leaves the identifiers of a CANopen node alone, once its heartbeat is heard */
    /* Optional: a frame for which it is true is somebody else's, whoever owns the address. */
    bool (*is_foreign)(const bms_frame_t *frame);
    /* A battery that is starting up sends some misfits. The harder the tests are to pass by chance, the more. */
    uint16_t forgiven_misfits;

    /* An inverter that calls in this protocol may also work with a battery of that one. */
    const bms_protocol_t *also_accepts;
    bool call_is_optional; /* some inverters never send it */
    bool call_is_probe;    /* inverters of other protocols send its call too, while they search */
} bms_can_protocol_t;

/* The rows that fit, and the zeros after them as padding. Without rows, the data is shown raw. */
void bms_can_add_rows(const bms_view_t *data, const bms_field_t *rows);

/* Zeros from `offset` on. Other bytes stay undecoded. */
void bms_can_add_padding(const bms_view_t *data, size_t offset);

/* What no layout explains, from `offset` on: padding if it is zeros, else raw. */
void bms_can_add_rest(const bms_view_t *data, size_t offset);

/* A row with both a name and a reading: it is the reading only if the rest of the frame bears that out. */
void bms_can_add_doubtful(const bms_view_t *data, const bms_field_t *row, bool is_reading);

/* For a row without a name, since that depends on the content. */
void bms_can_add_name(const bms_view_t *data, const char *name);

#endif
