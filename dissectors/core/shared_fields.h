/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The bms.* fields and expert items. Core and plugin only. */
#ifndef BMS_DISSECTORS_CORE_SHARED_FIELDS_H
#define BMS_DISSECTORS_CORE_SHARED_FIELDS_H

#include "dissectors/core/message.h"

#define BMS_ALIASED_CELLS 48
#define BMS_BRANCH_KINDS 31

/* Numbered on from the readings, which are shared fields too. */
typedef enum {
    BMS_HF_DIRECTION = BMS_READING_COUNT,
    BMS_HF_ADDRESS,
    BMS_HF_COMMAND,
    BMS_HF_PACK,
    BMS_HF_BANK,
    BMS_HF_CHECKSUM_8,
    BMS_HF_CHECKSUM_16,
    BMS_HF_CHECKSUM_STATUS,
    BMS_HF_REQUEST_IN,
    BMS_HF_RESPONSE_IN,
    BMS_HF_RESPONSE_TIME,
    BMS_HF_ALARM,
    BMS_HF_INFERRED,
    BMS_HF_ABSENT,
    BMS_HF_UNDECODED,
    BMS_HF_CELL_1,
    BMS_HF_COUNT = BMS_HF_CELL_1 + BMS_ALIASED_CELLS,
} bms_shared_field_t;

/* Numbered on from the problems. */
typedef enum {
    BMS_EI_BAD_CHECKSUM = BMS_PROBLEM_COUNT,
    BMS_EI_REFUSAL,
    BMS_EI_WARNING,
    BMS_EI_FAULT,
    BMS_EI_COUNT,
} bms_shared_expert_t;

extern int bms_proto;
extern header_field_info *bms_hf[BMS_HF_COUNT];
extern expert_field bms_ei[BMS_EI_COUNT];
extern int bms_branch_ett[BMS_BRANCH_KINDS];

void bms_register_shared_fields(void);

/* Registers one field of a protocol at run time. The strings must last. */
header_field_info *bms_register_header_field(int protocol_id, header_field_info field);

#endif
