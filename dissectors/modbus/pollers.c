/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/modbus/pollers.h"

#include "dissectors/modbus/engine.h"
#include "dissectors/modbus/map.h"

/* Polls this short occur on unrelated devices too, so it takes two. */
#define CONVINCING 2

static const struct {
    const char *name;
    const bms_modbus_poll_t *polls;
} undecoded_maps[] = {
    {"EPever Modbus", POLLS({ANY_UNIT, INPUT, .start = 0x3100}, {ANY_UNIT, HOLDING, .start = 0x9000},
                            {ANY_UNIT, BMS_MODBUS_READ_DISCRETE_INPUTS, .start = 0x2000})},
};

static bool is_poll(const bms_modbus_poll_t *poll, const bms_request_t *request)
{
    return poll->function == request->command && poll->start == request->argument >> 16 &&
           (poll->unit == ANY_UNIT || poll->unit == (int)request->address) &&
           (poll->quantity == ANY_QUANTITY || poll->quantity == (uint16_t)request->argument);
}

static unsigned likeness(const bms_modbus_poll_t *polls, const bms_request_t *requests, size_t count)
{
    unsigned score = 0;
    for (const bms_modbus_poll_t *poll = polls; poll && poll->function; poll++) {
        size_t i = 0;
        while (i < count && !is_poll(poll, &requests[i])) {
            i++;
        }
        score += i == count ? 0 : poll->is_telling ? CONVINCING : 1;
    }
    return score;
}

bms_poller_t bms_modbus_poller(const bms_request_t *requests, size_t count)
{
    bms_poller_t poller = {NULL, NULL};
    unsigned best = CONVINCING - 1;
    for (const bms_protocol_t *const *protocol = bms_modbus_protocols(); *protocol; protocol++) {
        unsigned score = likeness((*protocol)->modbus->polls, requests, count);
        poller = score > best ? (bms_poller_t){(*protocol)->name, *protocol} : poller;
        best = MAX(best, score);
    }
    for (size_t i = 0; i < array_length(undecoded_maps); i++) {
        if (likeness(undecoded_maps[i].polls, requests, count) > best) {
            return (bms_poller_t){undecoded_maps[i].name, NULL};
        }
    }
    return poller;
}
