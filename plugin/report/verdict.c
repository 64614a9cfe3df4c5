/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/verdict.h"

#include <stdio.h>

#define MAX_BUSES_EXPLAINED 3

bms_bus_state_t bms_judge_bus(const bms_bus_tally_t *bus)
{
    if (bus->has_finding) {
        return BMS_BUS_FAULTY;
    }
    if (bus->frames[BMS_FRAME_FROM_BATTERY] > 0) {
        return BMS_BUS_HEALTHY;
    }
    return bms_count_frames(bus) > bus->frames[BMS_FRAME_FOREIGN] ? BMS_BUS_UNJUDGED : BMS_BUS_WITHOUT_BMS;
}

static bool is_mostly_noise(const bms_bus_tally_t *bus)
{
    return bus->transport != BMS_ON_BLUETOOTH && bms_count_noise(bus) + bus->probing_bytes > bus->framed_bytes;
}

static void advise_on_noise(bms_page_t *page)
{
    bms_page_item(page, "Try 9600, 19200 and 115200 baud, and then swap A and B.");
    bms_page_print(page, 0, NULL);
}

static void explain_unjudged_bus(const bms_bus_tally_t *bus, bms_page_t *page)
{
    bms_page_item(page, "%s could not be judged: no battery gave a good frame that can be decoded. Seen", bus->name);
    page->separator = ": ";
    bms_page_count(page, bus->frames[BMS_FRAME_FROM_HOST], "frame# from the host");
    bms_page_count(page, bus->frames[BMS_FRAME_REFUSAL], "refusal#");
    bms_page_count(page, bus->frames[BMS_FRAME_DAMAGED], "frame# with a bad checksum");
    bms_page_count(page, bus->frames[BMS_FRAME_UNKNOWN_DIALECT], "frame# of an unknown dialect");
    bms_page_count(page, bms_count_noise(bus), "byte# of noise");
    bms_page_append(page, ".");
    bms_page_print(page, 0, NULL);
}

static void explain_unjudged(const bms_tally_t *tally, bms_page_t *page)
{
    uint64_t unjudged = 0;
    bool is_noisy = false;
    for (const bms_bus_tally_t *bus = tally->buses; bus; bus = bus->next) {
        if (bms_judge_bus(bus) == BMS_BUS_UNJUDGED && unjudged++ < MAX_BUSES_EXPLAINED) {
            explain_unjudged_bus(bus, page);
            is_noisy |= is_mostly_noise(bus);
        }
    }
    if (unjudged > MAX_BUSES_EXPLAINED) {
        bms_page_count(page, unjudged - MAX_BUSES_EXPLAINED, "more could not be judged either.");
        bms_page_print(page, 0, NULL);
    }
    if (is_noisy) {
        advise_on_noise(page);
    }
}

static void explain_emptiness(bms_page_t *page, bool is_filtered)
{
    bms_page_item(page, "No packet %scame from a serial line, a CAN bus or a BMS connection.",
                  is_filtered ? "that passes the filter " : "");
    bms_page_print(page, 0, NULL);
    bms_page_item(page, "Another tool's serial capture needs \"bms\" in the DLT_USER table; a gateway may need "
                        "Decode As.");
    bms_page_print(page, 0, NULL);
}

static void explain_absence(const bms_tally_t *tally, bms_page_t *page)
{
    uint64_t foreign = 0, other_can = 0, can_errors = 0, noise = 0, probing = 0;
    bool is_noisy = false;
    for (const bms_bus_tally_t *bus = tally->buses; bus; bus = bus->next) {
        foreign += bus->frames[BMS_FRAME_FOREIGN];
        other_can += bus->other_can_frames;
        can_errors += bus->can_errors;
        noise += bms_count_noise(bus);
        probing += bus->probing_bytes;
        is_noisy |= is_mostly_noise(bus);
    }
    bms_page_item(page, "No frame of a BMS protocol was seen");
    page->separator = ", only ";
    bms_page_count(page, foreign, "frame# of other devices");
    bms_page_count(page, other_can, "other CAN frame#");
    bms_page_count(page, can_errors, "CAN error frame#");
    bms_page_count(page, noise, "byte# of noise");
    bms_page_count(page, probing, "byte# at baud rates on trial");
    bms_page_append(page, ".");
    bms_page_print(page, 0, NULL);
    if (is_noisy) {
        advise_on_noise(page);
    }
}

void bms_print_verdict(const bms_tally_t *tally, bms_page_t *page, bool is_filtered)
{
    static const char *const verdicts[BMS_BUS_STATE_COUNT] = {
        [BMS_BUS_FAULTY] = "PROBLEM",
        [BMS_BUS_UNJUDGED] = "PROBLEM",
        [BMS_BUS_HEALTHY] = "OK",
        [BMS_BUS_WITHOUT_BMS] = "NO BMS TRAFFIC",
    };
    bms_bus_state_t worst = BMS_BUS_WITHOUT_BMS;
    for (const bms_bus_tally_t *bus = tally->buses; bus; bus = bus->next) {
        worst = MIN(worst, bms_judge_bus(bus));
    }
    printf("\n");
    if (!tally->buses) {
        explain_emptiness(page, is_filtered);
    } else if (worst == BMS_BUS_WITHOUT_BMS) {
        explain_absence(tally, page);
    } else {
        explain_unjudged(tally, page);
    }
    printf("Verdict: %s\n", verdicts[worst]);
}
