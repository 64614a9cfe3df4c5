/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the dissectors of Modbus RTU share: reading the header, pairing, and the names of the standard. */
#ifndef BMS_MODBUS_RTU_H
#define BMS_MODBUS_RTU_H

#include "dissectors/core/protocol.h"
#include "framing/modbus.h"

typedef struct {
    const uint8_t *bytes;
    uint8_t unit;
    uint8_t device;   /* the unit, unless a map knows that one device has two */
    uint8_t function; /* without the exception bit */
    bool is_reply;
    bool is_exception;
    /* The latest request to a reply's unit, if function and size fit; it may be any Modbus protocol's. */
    const bms_request_t *request;
    /* The registers or coils: from the frame, or else from its request. Writing one has a quantity of 1. */
    bool has_range;
    uint16_t start;
    uint16_t quantity;
    /* What follows the byte count of a read's reply or a multiple write; NULL unless that count is right. */
    const uint8_t *data;
    unsigned data_length;
    bool has_wide_count;   /* a read's reply has two bytes for its count. Only a map that expects this gets `data` */
    bool is_range_guessed; /* from the size and content of a reply that has no request */
} bms_modbus_frame_t;

static inline bool bms_modbus_is_read(const bms_modbus_frame_t *modbus)
{
    return modbus->function <= BMS_MODBUS_READ_INPUT;
}

static inline bool bms_modbus_is_of_coils(const bms_modbus_frame_t *modbus)
{
    return modbus->function <= BMS_MODBUS_READ_DISCRETE_INPUTS || modbus->function == BMS_MODBUS_WRITE_COIL ||
           modbus->function == BMS_MODBUS_WRITE_COILS;
}

/* Works it out once for each frame, and keeps it in frame->parsed. */
const bms_modbus_frame_t *bms_modbus_read(bms_frame_t *frame);

/* For a frame that is well-formed both as a request and as a reply. */
bms_modbus_frame_t bms_modbus_read_as(const bms_frame_t *frame, bool is_reply);

/* Makes it the answer to this request, with its range unless the reply names one. `request` may be NULL. */
void bms_modbus_pair(bms_modbus_frame_t *reply, const bms_request_t *request);

/* A request's argument, unless it is damaged: then it is 0. */
static inline uint32_t bms_modbus_argument(const bms_modbus_frame_t *modbus)
{
    return (uint32_t)modbus->start << 16 | modbus->quantity;
}

/* Marks it as a request or a response. */
void bms_modbus_mark(bms_frame_t *frame, const bms_modbus_frame_t *modbus);

/* For Info: "29 registers from 0x0000", or "register 0x0015 (State of charge)" if there is a `label`. */
void bms_modbus_tell_range(bms_frame_t *frame, const bms_modbus_frame_t *modbus, const char *label);

void bms_modbus_add_crc(bms_frame_t *frame);

/* NULL if unknown. */
const char *bms_modbus_function_name(uint8_t function);
const char *bms_modbus_exception_name(uint8_t code);
extern const value_string bms_modbus_exceptions[];

/* Whether a request of this protocol follows the conventions above. */
bool bms_is_modbus(const bms_protocol_t *protocol);

#endif
