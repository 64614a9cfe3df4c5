/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The layouts that the standard gives every dialect, and the parts from which dialects build their own. */
#ifndef BMS_DISSECTORS_YDT1363_LAYOUTS_H
#define BMS_DISSECTORS_YDT1363_LAYOUTS_H

#include "dissectors/ydt1363/dialect.h"

/* clang-format off */
#define STANDARD_RETURN_CODES                                                                                \
    {0x00, "Success"}, {0x01, "Wrong version"}, {0x02, "Wrong checksum"}, {0x03, "Wrong length check digit"}, \
    {0x04, "Unknown command"}, {0x05, "Malformed command"}, {0x06, "Invalid data"}
/* clang-format on */

#define RETURN_CODE(codes) FIELD(0, U8, "return_code", "Return code", .flags = HEX, .values = (codes))
#define CHANGE_FLAGS FIELD(0, U8, "flag", "Flags", .bits = bms_ydt_change_flags)
#define PACK_BYTE(at) FIELD(at, U8, "pack", "Pack", .values = bms_ydt_packs, .flags = SPECIAL_VALUES | PACK_NUMBER)
#define PACK_COUNT(at) FIELD(at, U8, "pack_count", "Number of packs")
#define PLACEHOLDER FIELD(0, BYTES, "unreachable_pack", "Placeholder for an unreachable pack")
#define SENSOR_COUNT(at) FIELD(at, U8, "sensor_count", "Temperature count", .flags = QUIET)
#define LIMIT_STATE(at, filter, text)                                                                                  \
    FIELD(at, U8, "state." filter, text, .values = bms_ydt_limit_states, .flags = HEX, .alarm = BMS_ALARM_WARNING)

extern const value_string bms_ydt_limit_states[], bms_ydt_packs[];
extern bms_field_t bms_ydt_return_code, bms_ydt_change_flags[], bms_ydt_preamble[];

/* The response to 0x4F has no INFO: the answer is the header's version, a digit a nibble. */
extern const bms_ydt_layout_t bms_ydt_version;
/* Year in a word, month, day, hour, minute, second. */
extern const bms_ydt_layout_t bms_ydt_clock;
/* Any data, shown as undecoded. */
extern const bms_ydt_layout_t bms_ydt_undocumented;
/* Hosts add and omit a request's data freely, and are answered all the same. These have no argument, or a pack byte. */
extern const bms_ydt_layout_t bms_ydt_spare_data, bms_ydt_asked_pack;

static inline const bms_ydt_layout_t *bms_ydt_request_layout(const bms_ydt_command_t *command)
{
    return command->request ? command->request : &bms_ydt_spare_data;
}

/* BMS_CERTAIN for plausible records. Others are BMS_PROBABLE if their command was asked. */
bms_fit_t bms_ydt_fit_records(const bms_ydt_frame_t *ydt, const bms_ydt_records_t *forms, bool is_asked);

/* With a branch for each of several packs. No readings unless the records fit exactly. */
void bms_ydt_add_records(const bms_view_t *info, const bms_ydt_records_t *forms);

/* The rows of a record's two lists, all at offset 0. Rows for the last sensors may follow. */
enum {
    BMS_YDT_CELL_COUNT_ROW,
    BMS_YDT_CELL_ROW,
    BMS_YDT_SENSOR_COUNT_ROW,
    BMS_YDT_SENSOR_ROW,
    BMS_YDT_FIRST_NAMED_SENSOR_ROW,
};

/* Adds the cells and the sensors, of which the last `named` have rows of their own. Returns a view of the tail. */
bms_view_t bms_ydt_add_lists(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *rows,
                             unsigned named);

/* `row` is a PLACEHOLDER. */
void bms_ydt_add_placeholder(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *row);

/* Whether INFO, of ten bytes or more, begins like the standard's answer to 0x51. */
bool bms_ydt_begins_with_model(const bms_ydt_frame_t *ydt);

/*
 * Warns unless the answer to a request for the identity has this length. False if it does not begin with text either:
 * a response does not name its command, so it then answers some other request.
 */
bool bms_ydt_expect_identity(const bms_view_t *info, size_t length);

#endif
