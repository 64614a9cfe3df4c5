/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The table of all that bmspoll may send, and the only code that builds a request. */
#ifndef BMS_CAPTURE_BMSPOLL_READS_H
#define BMS_CAPTURE_BMSPOLL_READS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "framing/framer.h"

#define BMS_MAX_READS 13
#define BMS_MAX_REQUEST_LENGTH 21

typedef enum {
    BMS_POLL_PYLON,
    BMS_POLL_SEPLOS,
    BMS_POLL_PACE,
    BMS_POLL_TOPBAND,
    BMS_POLL_DAREN,
    BMS_POLL_LIFEPOWER,
    BMS_POLL_DALY,
    BMS_POLL_DALY_81,
    BMS_POLL_DALY_D2,
    BMS_POLL_JK_UART,
    BMS_POLL_JK_MODBUS,
    BMS_POLL_JBD,
    BMS_POLL_GROWATT,
    BMS_POLL_PACE_MODBUS,
    BMS_POLL_EG4,
    BMS_POLL_SEPLOS_V3,
    BMS_POLL_VOLTRONIC,
    BMS_POLL_CHINA_TOWER,
    BMS_POLL_PROTOCOL_COUNT,
    BMS_POLL_UNKNOWN = BMS_POLL_PROTOCOL_COUNT,
} bms_poll_id_t;

enum {
    BMS_READ_FIND = 1 << 0,         /* the search sends it */
    BMS_READ_CYCLE = 1 << 1,        /* each cycle sends it */
    BMS_READ_ONCE = 1 << 2,         /* it goes before the first cycle */
    BMS_READ_FALLBACK = 1 << 3,     /* a cycle sends it if the read before it has failed */
    BMS_READ_ADDRESS_INFO = 1 << 4, /* YD/T 1363: INFO is the address; otherwise there is none */
    BMS_READ_MANY_FRAMES = 1 << 5,  /* only silence tells that the answer is complete */
};

typedef struct {
    uint8_t flags; /* BMS_READ_*; 0 ends a list */
    uint8_t code;  /* the command, or the Modbus function */
    uint16_t start;
    uint16_t count;
} bms_read_t;

typedef struct {
    uint8_t first;
    uint8_t last;
    uint8_t step; /* 0 in an unused range */
} bms_address_range_t;

typedef struct {
    const char *name; /* as in the plugin */
    const bms_framer_t *framer;
    uint8_t version; /* YD/T 1363's VER and CID1 */
    uint8_t device_type;
    bms_address_range_t addresses[2]; /* those that the search tries */
    uint8_t any_address_up_to;        /* a battery can also be named, or turn out to be, at one of these */
    bool has_no_address;
    bool answers_with_password;
    uint16_t answer_ms; /* the wait for the first byte */
    uint16_t pause_ms;  /* after the last */
    bms_read_t reads[BMS_MAX_READS + 1];
} bms_poll_protocol_t;

extern const bms_poll_protocol_t bms_poll_protocols[BMS_POLL_PROTOCOL_COUNT];

/* A read of the table, for one battery. */
typedef struct {
    const bms_poll_protocol_t *protocol;
    const bms_read_t *read;
    uint8_t address;
    uint32_t baud; /* 0 behind a gateway whose rate is not known */
} bms_poll_request_t;

/* What a frame means as the answer to a request. */
typedef struct {
    /* 0 if the frame cannot be the answer. Of several requests, the one with the highest was most likely answered. */
    unsigned fit;
    bool is_refusal; /* an error code, an exception, or no data */
    /* Comes from the content alone, since a battery answers foreign requests in the protocol that it is set to. */
    bms_poll_id_t proves;
} bms_answer_t;

#define BMS_NO_ANSWER ((bms_answer_t){.proves = BMS_POLL_UNKNOWN})

bool bms_is_searched_address(const bms_poll_protocol_t *protocol, unsigned address);
bool bms_is_allowed_address(const bms_poll_protocol_t *protocol, unsigned address);

/* Returns the length. */
size_t bms_request_build(const bms_poll_request_t *request, uint8_t bytes[BMS_MAX_REQUEST_LENGTH]);

/* Whether they put the same bytes on the line at the same rate, as the finds of some protocols do. */
bool bms_request_equal(const bms_poll_request_t *one, const bms_poll_request_t *other);

#endif
