/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Findings: why a battery and an inverter do not get on. They are raised on the first pass, and shown on every pass. */
#ifndef BMS_PLUGIN_DIAGNOSIS_FINDINGS_H
#define BMS_PLUGIN_DIAGNOSIS_FINDINGS_H

#include "plugin/streams/delivery.h"

typedef struct {
    const char *name; /* "no_answer" */
    int severity;     /* PI_ERROR: the link does not work. PI_WARN: it works, but something is wrong. */
    /* A note is an expert item only: no bms.finding, and no reason for a bad verdict. Its severity is PI_NOTE. */
    bool is_note;
    unsigned rank; /* 0 for the worst kind */
} bms_finding_kind_t;

/* It lasts as long as the file is open. */
typedef struct bms_finding {
    struct bms_finding *next; /* private */
    const bms_finding_kind_t *kind;
    const char *evidence; /* whole sentences, as is the advice */
    const char *advice;
} bms_finding_t;

/* What the rules are told. Each does nothing after the first pass. A frame on CAN may have no protocol. */
void bms_watch_frame(const bms_delivery_t *delivery, const bms_frame_t *frame, bool interrupts);
void bms_watch_noise(const bms_delivery_t *delivery, const uint8_t *bytes, size_t length);
void bms_watch_gap(const bms_delivery_t *delivery);
void bms_watch_can_error(const bms_delivery_t *delivery, bool is_bus_off);

/* Whether the rules want to see CAN frames with this identifier, claimed or not. */
bool bms_findings_use_can_id(uint32_t id, bool extended);

void bms_show_findings(bms_delivery_t *delivery);

void bms_register_findings(void);

#endif
