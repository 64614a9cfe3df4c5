/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the readers find in a log. */
#ifndef BMS_CAPTURE_LOGS_TRAFFIC_H
#define BMS_CAPTURE_LOGS_TRAFFIC_H

#include "capture/line.h"
#include "capture/logs/text/stamp.h"

/* Of one log. */
#define BMS_LOG_PORTS 32
/* A port that no log has, on which bytes can be tried by themselves. */
#define BMS_EMPTY_PORT BMS_LOG_PORTS
#define BMS_LOG_STREAMS ((BMS_LOG_PORTS + 1) * BMS_SENDER_COUNT)
/* Of a bus or port, with its NUL. */
#define BMS_LOG_NAME_SIZE 48

/* Where and when the logger saw some bytes. What it sent counts as the host's. */
typedef struct {
    bms_stamp_t stamp;
    bms_sender_t sender;
    uint8_t port;
    uint8_t flags;  /* BMS_RECORD_* */
    bool is_device; /* the port is a bus of its own, even if it has one direction only */
} bms_origin_t;

/* Each stream's bytes are joined apart from the others'. */
static inline unsigned bms_origin_stream(const bms_origin_t *origin)
{
    return origin->port * BMS_SENDER_COUNT + origin->sender;
}

typedef struct {
    unsigned stream;
    bms_serial_line_t line;
    int64_t time_us;
    uint8_t flags;
    bool ends_inside_frame;
    const uint8_t *bytes;
    size_t length;
} bms_serial_fragment_t;

#define BMS_CAN_EXTENDED 0x80000000U
#define BMS_CAN_REMOTE 0x40000000U
#define BMS_CAN_ERROR 0x20000000U
/* SocketCAN's class for an error on the bus, for tools that tell no more. */
#define BMS_CAN_BUS_ERROR (BMS_CAN_ERROR | 0x80U)
#define BMS_CAN_MAX_STANDARD_ID 0x7FFU
#define BMS_CAN_MAX_EXTENDED_ID 0x1FFFFFFFU

enum {
    BMS_CAN_CLASSIC_LENGTH = 8,
    BMS_CAN_FD_LENGTH = 64,
    BMS_CAN_FD_FAST = 0x01,
    BMS_CAN_FD_ERROR_PASSIVE = 0x02,
    BMS_CAN_FD = 0x04,
};

/* As SocketCAN has it. */
typedef struct {
    uint32_t id; /* with its flags */
    uint8_t length;
    uint8_t fd_flags;
    uint8_t reserved[2];
    uint8_t data[BMS_CAN_FD_LENGTH];
} bms_can_frame_t;

/* The length that a data length code of 0 to 15 stands for. */
static inline uint8_t bms_can_length(unsigned code, bool is_fd)
{
    static const uint8_t fd_lengths[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64};
    return is_fd ? fd_lengths[code & 0xF] : (uint8_t)MIN(code, BMS_CAN_CLASSIC_LENGTH);
}

/* Some tools do not say whether an identifier is extended. */
static inline uint32_t bms_can_id(uint32_t number, bool is_extended)
{
    return is_extended || number > BMS_CAN_MAX_STANDARD_ID ? number | BMS_CAN_EXTENDED : number;
}

#endif
