/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a dissector remembers about a bus. It must not use a static variable for that, since packets are clicked in
 * any order. `key` tells devices apart.
 */
#ifndef BMS_DISSECTORS_CORE_STATE_MEMORY_H
#define BMS_DISSECTORS_CORE_STATE_MEMORY_H

#include "dissectors/core/frame.h"

/* The address of one of these names a kind of memory: static const bms_memory_kind_t kind = {sizeof(board_t)}; */
typedef struct {
    size_t size;
} bms_memory_kind_t;

/*
 * The block as earlier frames left it, zeroed at first. Change it freely: later frames see the change, unless this
 * one is damaged. Each distinct content is kept while the file is open, so keep no readings, times or counters in it.
 */
void *bms_memory(bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key);

/* The same for reading only, which costs less. NULL while the block has never been changed. */
const void *bms_recall(const bms_frame_t *frame, const bms_memory_kind_t *kind, uint32_t key);

/* The address of one of these names a fact: static const bms_fact_t sign = {"Sign of the current"}; */
typedef struct {
    const char *name;
} bms_fact_t;

/*
 * A fact is a property of a device that some frame proves sooner or later: a dialect, a sign, a unit. It is 0 until
 * then. Mark a value that rests on a fact of 0 as inferred: the frame is decoded again if the proof comes within the
 * look-back (see hindsight.h). A frame that both proves a fact and needs it should prove it first.
 */
uint32_t bms_fact(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key);

/* The same without hindsight, where no reading depends on it. */
uint32_t bms_peek_fact(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key);

/* The first proof also holds for the frames that asked before it. Another value later holds only from then on. */
void bms_prove(bms_frame_t *frame, const bms_fact_t *fact, uint32_t key, uint32_t value);

/* For the core: keeps what the frame has changed. */
void bms_keep_memory(const bms_frame_t *frame);

#endif
