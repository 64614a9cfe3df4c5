/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The header and trailer of a YD/T 1363 frame, and the way from there to a dialect's commands. */
#ifndef BMS_DISSECTORS_YDT1363_ENVELOPE_H
#define BMS_DISSECTORS_YDT1363_ENVELOPE_H

#include "dissectors/ydt1363/dialect.h"
#include "dissectors/ydt1363/records.h"

/* For the registry: registers the envelope, the return code, and the tables that the commands name. */
void bms_ydt_register_dialect(bms_protocol_t *protocol);

/* Decodes a frame by its protocol's commands. Returns a view of the header, for a dialect with more to say. */
bms_view_t bms_ydt_dissect(bms_frame_t *frame);

/* Of the 32 bytes that answer 0x51. */
bool bms_ydt_begins_with_model(const bms_ydt_frame_t *ydt);
bool bms_ydt_names_seplos_board(const uint8_t *info);

/* The response to 0x4F has no INFO: the answer is the header's version, a digit a nibble. */
void bms_ydt_tell_version(const bms_view_t *info, const bms_ydt_frame_t *ydt);

typedef void (*bms_ydt_record_dissector_t)(const bms_view_t *info, const bms_ydt_record_t *record);

/* The rows of the two bytes before the records. The second is one of the last two, both at offset 0. */
typedef struct {
    bms_field_t *flag;
    bms_field_t *pack;
    bms_field_t *pack_count;
} bms_ydt_preamble_t;

/* A response to 0x42 or 0x44, with a branch for each of several packs. No readings unless the records fit exactly. */
void bms_ydt_add_records(const bms_view_t *info, const bms_ydt_frame_t *ydt, const bms_ydt_preamble_t *preamble,
                         const bms_ydt_shape_t *shape, bms_ydt_record_dissector_t dissect_record);

/* A 0x42 record of zeros, or the like, which stands for a pack that is not there. `row` is BYTES at offset 0. */
void bms_ydt_add_placeholder(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *row);

/*
 * Warns unless the answer to a request for the identity has this length. False if it does not begin with text either:
 * a response does not name its command, so it then answers some other request.
 */
bool bms_ydt_expect_identity(const bms_view_t *info, size_t length);

/* For a row of the states that 0x44 gives cells, sensors and currents. */
extern const value_string bms_ydt_limit_states[];

#endif
