/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Read as the wrong dialect, a response raises no error and gives wrong numbers. So only its shape may decide. */
#include "dissectors/ydt1363/dialect.h"

#include <string.h>

#include "dissectors/ydt1363/records.h"
#include "framing/ydt1363.h"

enum {
    BATTERY_DEVICE_TYPE = 0x46,
    TDT_DEVICE_TYPE = 0x4F,
    PYLON_VERSION = 0x20,
    TOPBAND_VERSION = 0x21,
    PACE_VERSION = 0x25,
    VOLTA_VERSION = 0x52,
    TDT_VERSION = 0x01,
    LAST_RETURN_CODE = 0x0F,
    SEPLOS_SLAVE_POLL = 0x5A,
    PYLON_IDENTITY = 0x60,
    PYLON_WRONG_ADDRESS = 0x90,
    PYLON_UNREACHABLE = 0x91,
    MODEL_LENGTH = 10,
};

typedef enum {
    UNDECIDED,
    PYLON,
    SEPLOS,
    PACE,
    UNKNOWN,
} dialect_t;

static const bms_protocol_t *const protocols[] = {
    [PYLON] = &bms_protocol_pylon,
    [SEPLOS] = &bms_protocol_seplos,
    [PACE] = &bms_protocol_pace,
    [UNKNOWN] = &bms_protocol_ydt1363,
};

static int forced_dialect = UNDECIDED;

/* Whether the latest response that proved a dialect was Seplos's. */
static const bms_memory_kind_t seplos_proved = {sizeof(bool)};
/* Whether any response has. */
static const bms_memory_kind_t any_proved = {sizeof(bool)};

typedef struct {
    dialect_t dialect;
    uint32_t command;
} shape_t;

static dialect_t dialect_of(const bms_protocol_t *protocol)
{
    for (dialect_t dialect = PYLON; dialect <= UNKNOWN; dialect++) {
        if (protocols[dialect] == protocol) {
            return dialect;
        }
    }
    return UNDECIDED;
}

/* The bus is half duplex: only its latest request can be waiting, whatever the dialect and the address. */
static const bms_request_t *pending_request(const bms_frame_t *frame)
{
    const bms_request_t *request = NULL;
    for (unsigned age = 0; (request = bms_recent_request(frame, age)); age++) {
        if (dialect_of(request->protocol) != UNDECIDED) {
            break;
        }
    }
    return bms_request_is_open(frame, request) ? request : NULL;
}

/* TDT's boards answer 0x42 under another device type, and with the command in place of a return code. */
static bool is_tdt_answer(const bms_ydt_frame_t *ydt)
{
    uint8_t version = ydt->header[BMS_YDT_AT_VERSION];
    return ydt->header[BMS_YDT_AT_DEVICE_TYPE] == TDT_DEVICE_TYPE &&
           (version == PACE_VERSION || version == TDT_VERSION) && ydt->header[BMS_YDT_AT_CODE] == BMS_YDT_ANALOG &&
           ydt->info_length > BMS_YDT_FIRST_RECORD;
}

/* Pylontech's document mentions this version, but every board seen with it has Topband's layouts. */
static bool may_be_topband(const bms_ydt_frame_t *ydt)
{
    return ydt->header[BMS_YDT_AT_VERSION] == TOPBAND_VERSION && forced_dialect == UNDECIDED;
}

/* UNDECIDED for the version that Pylontech and Seplos share. */
static dialect_t dialect_by_header(const bms_ydt_frame_t *ydt, const bms_request_t *pending)
{
    uint8_t version = ydt->header[BMS_YDT_AT_VERSION];
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    if (forced_dialect != UNDECIDED) {
        return forced_dialect == PACE ? PACE : UNDECIDED;
    }
    if (ydt->header[BMS_YDT_AT_DEVICE_TYPE] != BATTERY_DEVICE_TYPE || version == VOLTA_VERSION) {
        return is_tdt_answer(ydt) ? PACE : UNKNOWN;
    }
    if (version == PACE_VERSION) {
        return PACE;
    }
    if (version == PYLON_VERSION || version == TOPBAND_VERSION) {
        return UNDECIDED;
    }
    bool tells_version =
        code <= LAST_RETURN_CODE && ydt->info_length == 0 && pending && pending->command == BMS_YDT_VERSION;
    return code == BMS_YDT_VERSION || tells_version ? PYLON : UNKNOWN;
}

static bool echoes_command(const bms_ydt_frame_t *ydt)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    return (code == SEPLOS_SLAVE_POLL && ydt->info_length > 0) ||
           (code >= 0x61 && code <= 0x63 && ydt->info_length > 2);
}

/* Error codes that are commands in another dialect. UNDECIDED if the frame has none. */
static dialect_t dialect_of_error(const bms_ydt_frame_t *ydt, const bms_request_t *pending)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    if (ydt->info_length != 0) {
        return UNDECIDED;
    }
    /* After another 0x90, it is the console's request again. */
    if (code == PYLON_UNREACHABLE || (code == PYLON_WRONG_ADDRESS && pending && pending->command != code)) {
        return PYLON;
    }
    return code >= 0xE1 && code <= 0xE4 ? SEPLOS : UNDECIDED;
}

static dialect_t dialect_of_command(uint8_t command)
{
    if ((command >= 0x60 && command <= 0x64) || (command >= 0x90 && command <= 0x96)) {
        return PYLON;
    }
    bool is_seplos = command == 0x45 || command == 0x49 || command == 0x4B || command == 0x4D || command == 0x4E ||
                     command == SEPLOS_SLAVE_POLL || (command >= 0xA0 && command <= 0xAB);
    return is_seplos ? SEPLOS : UNDECIDED;
}

/* The shapes that no other response has, so that they overrule the request. */
static shape_t proving_shape(const bms_ydt_frame_t *ydt, uint32_t asked)
{
    const uint8_t *info = ydt->info;
    size_t length = ydt->info_length;
    if (bms_ydt_count_records(info, length, &bms_seplos_analog_shape, asked != BMS_YDT_ANALOG)) {
        return (shape_t){SEPLOS, BMS_YDT_ANALOG};
    }
    if (bms_ydt_count_records(info, length, bms_pylon_shape_of_analog(ydt->has_short_checksum),
                              asked != BMS_YDT_ANALOG)) {
        return (shape_t){PYLON, BMS_YDT_ANALOG};
    }
    if (bms_ydt_count_records(info, length, &bms_seplos_alarm_shape, asked != BMS_YDT_ALARMS)) {
        return (shape_t){SEPLOS, BMS_YDT_ALARMS};
    }
    if (bms_ydt_count_records(info, length, &bms_pylon_alarm_shape, asked != BMS_YDT_ALARMS)) {
        return (shape_t){PYLON, BMS_YDT_ALARMS};
    }
    if (length == 169 && info[1] == 0x3C && info[122] == 0x1B && info[150] == 0x08) {
        return (shape_t){SEPLOS, BMS_YDT_THRESHOLDS};
    }
    return (shape_t){UNDECIDED, BMS_NONE};
}

static bool begins_with_model(const bms_ydt_frame_t *ydt)
{
    for (size_t i = 0; i < MODEL_LENGTH; i++) {
        if (ydt->info[i] != 0 && !g_ascii_isprint(ydt->info[i])) {
            return false;
        }
    }
    return true;
}

static bool names_seplos_board(const uint8_t *info)
{
    bool has_board_number = info[0] == '1' && info[1] >= '0' && info[1] <= '2' && g_ascii_isdigit(info[2]) &&
                            g_ascii_isdigit(info[3]) && info[4] == '-';
    return has_board_number || memcmp(info, "EMU", 3) == 0 || memcmp(info + 12, "CAN", 3) == 0;
}

/* The shapes that tell the dialect of the command that was asked, or the command if none was. */
static shape_t suggestive_shape(const bms_ydt_frame_t *ydt, uint32_t asked)
{
    if ((asked == BMS_NONE || asked == BMS_YDT_THRESHOLDS) && ydt->info_length == 25) {
        return (shape_t){PYLON, BMS_YDT_THRESHOLDS};
    }
    if ((asked == BMS_NONE || asked == BMS_YDT_MAKER) && ydt->info_length == 32 && begins_with_model(ydt)) {
        return (shape_t){names_seplos_board(ydt->info) ? SEPLOS : PYLON, BMS_YDT_MAKER};
    }
    return (shape_t){UNDECIDED, BMS_NONE};
}

static const struct {
    uint8_t command;
    uint8_t size;
} telling_sizes[] = {{0x62, 4}, {0x96, 6}, {0x63, 9}, {0x92, 10}, {0x93, 17}, {0x61, 49}};

size_t bms_pylon_telling_size(uint32_t command)
{
    for (size_t i = 0; i < array_length(telling_sizes); i++) {
        if (telling_sizes[i].command == command) {
            return telling_sizes[i].size;
        }
    }
    return 0;
}

static shape_t shape_by_size(const bms_ydt_frame_t *ydt)
{
    size_t length = ydt->info_length;
    if (length >= 33 && length == 33 + 16U * ydt->info[32] && begins_with_model(ydt)) {
        return (shape_t){PYLON, PYLON_IDENTITY};
    }
    for (size_t i = 0; i < array_length(telling_sizes); i++) {
        if (telling_sizes[i].size == length) {
            return (shape_t){PYLON, telling_sizes[i].command};
        }
    }
    return (shape_t){UNDECIDED, BMS_NONE};
}

static shape_t shape_of_response(bms_frame_t *frame, const bms_ydt_frame_t *ydt)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    if (!ydt->has_return_code) {
        return (shape_t){code == SEPLOS_SLAVE_POLL ? SEPLOS : PYLON, code};
    }
    if (frame->message->damaged || code != 0) {
        return (shape_t){UNDECIDED, BMS_NONE};
    }
    uint32_t asked = ydt->is_command_doubtful ? BMS_NONE : ydt->command;
    shape_t shape = proving_shape(ydt, may_be_topband(ydt) ? BMS_NONE : asked);
    if (shape.dialect == UNDECIDED) {
        shape = suggestive_shape(ydt, asked);
    }
    if (shape.dialect != UNDECIDED) {
        bms_remember_flag(frame, &seplos_proved, shape.dialect == SEPLOS);
        bms_remember_flag(frame, &any_proved, true);
        return shape;
    }
    return asked == BMS_NONE ? shape_by_size(ydt) : shape;
}

static void take_command(bms_ydt_frame_t *ydt, uint32_t command)
{
    if (command != ydt->command) {
        ydt->request = NULL; /* requests get lost, and answers come late */
    }
    ydt->command = command;
    ydt->is_command_doubtful = false;
}

/* The header has told the dialect, but only the request or the records can tell the command. */
static void classify_pace_response(const bms_frame_t *frame, bms_ydt_frame_t *ydt)
{
    if (is_tdt_answer(ydt)) {
        take_command(ydt, BMS_YDT_ANALOG);
    }
    if (frame->message->damaged || ydt->header[BMS_YDT_AT_CODE] != 0) {
        return;
    }
    if (bms_ydt_count_records(ydt->info, ydt->info_length, &bms_pace_analog_shape, true)) {
        take_command(ydt, BMS_YDT_ANALOG);
    } else if (bms_ydt_count_records(ydt->info, ydt->info_length, &bms_pace_alarm_shape, true)) {
        take_command(ydt, BMS_YDT_ALARMS);
    }
}

static dialect_t classify_response(bms_frame_t *frame, bms_ydt_frame_t *ydt)
{
    shape_t shape = shape_of_response(frame, ydt);
    if (shape.dialect == UNDECIDED) {
        dialect_t asked_in = ydt->request ? dialect_of(ydt->request->protocol) : UNDECIDED;
        return asked_in == PACE || (asked_in == UNKNOWN && !may_be_topband(ydt)) ? UNDECIDED : asked_in;
    }
    take_command(ydt, shape.command);
    if (shape.command == SEPLOS_SLAVE_POLL) {
        bms_remember_flag(frame, &seplos_proved, true);
    }
    return shape.dialect;
}

/* An answer in another version is an answer all the same. */
static void take_request(bms_ydt_frame_t *ydt, const bms_request_t *pending)
{
    ydt->request = pending;
    ydt->command = pending ? pending->command : BMS_NONE;
    ydt->is_command_doubtful = pending && pending->argument == BMS_YDT_DAMAGED_REQUEST;
}

static dialect_t classify(bms_frame_t *frame, bms_ydt_frame_t *ydt)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    const bms_request_t *pending = pending_request(frame);
    dialect_t dialect = dialect_by_header(ydt, pending);
    bool is_shared_version = dialect == UNDECIDED;
    dialect_t error_dialect = is_shared_version ? dialect_of_error(ydt, pending) : UNDECIDED;

    ydt->has_return_code = code <= LAST_RETURN_CODE || error_dialect != UNDECIDED;
    ydt->is_response =
        ydt->has_return_code || (is_shared_version && echoes_command(ydt)) || (dialect == PACE && is_tdt_answer(ydt));
    ydt->command = code;
    if (ydt->is_response) {
        take_request(ydt, pending);
    }
    if (ydt->is_response && dialect == PACE) {
        classify_pace_response(frame, ydt);
    }
    if (!is_shared_version) {
        return dialect;
    }
    if (error_dialect != UNDECIDED) {
        dialect = error_dialect;
    } else {
        dialect = ydt->is_response ? classify_response(frame, ydt) : dialect_of_command(code);
    }
    if (forced_dialect != UNDECIDED) {
        return (dialect_t)forced_dialect;
    }
    if (dialect != UNDECIDED) {
        return dialect;
    }
    if (may_be_topband(ydt) && code != BMS_YDT_VERSION && !bms_recall_flag(frame, &any_proved)) {
        return UNKNOWN;
    }
    return bms_recall_flag(frame, &seplos_proved) ? SEPLOS : PYLON;
}

bms_ydt_frame_t *bms_ydt_classify(bms_frame_t *frame)
{
    if (frame->verdict) {
        return frame->verdict;
    }
    bool is_good = !frame->message->damaged;
    bool has_text = is_good && bms_ydt_has_text(frame->bytes, frame->length);
    size_t info_length = has_text ? 0 : (frame->length - BMS_YDT_MIN_LENGTH) / 2;
    bms_ydt_frame_t *ydt = wmem_alloc(frame->pinfo->pool, sizeof *ydt + BMS_YDT_AT_INFO + info_length);
    uint8_t *bytes = (uint8_t *)(ydt + 1);
    bms_ydt_unhex(frame->bytes + 1, BMS_YDT_AT_INFO + info_length, bytes);
    *ydt = (bms_ydt_frame_t){.header = bytes, .info = bytes + BMS_YDT_AT_INFO, .info_length = info_length};
    ydt->has_text = has_text;
    ydt->has_short_checksum = is_good && bms_ydt_has_short_checksum(frame->bytes, frame->length);
    ydt->protocol = protocols[classify(frame, ydt)];
    frame->verdict = ydt;
    return ydt;
}

void bms_ydt_register_dialect_preference(module_t *module)
{
    static const enum_val_t choices[] = {
        {"auto", "Tell from each frame", UNDECIDED},
        {"pylon", "Pylontech", PYLON},
        {"seplos", "Seplos V2", SEPLOS},
        {"pace", "PACE", PACE},
        {NULL, NULL, 0},
    };
    prefs_register_enum_preference(module, "dialect", "Dialect",
                                   "Reads every frame between '~' and CR as this protocol, whatever its header says",
                                   &forced_dialect, choices, false);
}
