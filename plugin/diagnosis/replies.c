/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Replies that are of no use to the host: refused and command_echoed. */
#include "plugin/diagnosis/watch.h"

enum {
    MAX_COMMANDS = 16,
    REFUSALS_OF_ONE_COMMAND = 3,
    REFUSALS_FROM_THE_START = 5,
    REFUSALS_AFTER_SUCCESS = 10,
    MIN_ECHOED = 3,
};

typedef struct {
    uint32_t command;
    uint32_t argument;
    bms_streak_t refusals;
} refused_command_t;

struct bms_reply_watch {
    bool has_succeeded;
    bms_streak_t refusals; /* with no success between */
    unsigned command_count;
    refused_command_t commands[MAX_COMMANDS];
    uint32_t echoed_command;
    bms_streak_t echoed;
};

/* NULL if it has never been refused and is not now, or if there is no room. */
static refused_command_t *find_command(struct bms_reply_watch *replies, const bms_message_t *reply)
{
    uint32_t argument = reply->request ? reply->request->argument : 0;
    for (unsigned i = 0; i < replies->command_count; i++) {
        if (replies->commands[i].command == reply->command && replies->commands[i].argument == argument) {
            return &replies->commands[i];
        }
    }
    if (!reply->refusal || replies->command_count == MAX_COMMANDS) {
        return NULL;
    }
    replies->commands[replies->command_count] = (refused_command_t){.command = reply->command, .argument = argument};
    return &replies->commands[replies->command_count++];
}

static const char *describe_refusal(const bms_delivery_t *delivery, const bms_message_t *reply)
{
    if (reply->command == BMS_NONE) {
        return reply->refusal;
    }
    return wmem_strdup_printf(delivery->pinfo->pool, "command 0x%02X: %s", reply->command, reply->refusal);
}

static void watch_refusals(const bms_delivery_t *delivery, struct bms_reply_watch *replies, const bms_message_t *reply)
{
    refused_command_t *command = find_command(replies, reply);
    if (command) {
        bms_observe(delivery, COMMAND_REFUSED, &command->refusals, reply->refusal);
    }
    /* An answer to the version query gives the inverter nothing yet, and the lack of one is a finding of its own. */
    if (!(reply->traits & BMS_TRAIT_VERSION_QUERY)) {
        bms_observe(delivery, REFUSED, &replies->refusals, reply->refusal);
        replies->has_succeeded |= !reply->refusal;
    }
    if (!reply->refusal || (command && command->refusals.count < REFUSALS_OF_ONE_COMMAND)) {
        return;
    }
    if (replies->refusals.count >= (replies->has_succeeded ? REFUSALS_AFTER_SUCCESS : REFUSALS_FROM_THE_START)) {
        if (bms_begin_episode(delivery, REFUSED, &replies->refusals)) {
            bms_raise(
                delivery, REFUSED,
                "The battery hears the host: choose a battery protocol that has this command, and check the address.",
                "All %u replies %s are refusals (%s).", replies->refusals.count,
                bms_since(delivery, &replies->refusals), describe_refusal(delivery, reply));
        }
    } else if (command && replies->has_succeeded && bms_begin_episode(delivery, COMMAND_REFUSED, &command->refusals)) {
        bms_raise(delivery, COMMAND_REFUSED, "Other requests succeed, so this may do no harm.",
                  "%u refusals in a row %s of %s.", command->refusals.count, bms_since(delivery, &command->refusals),
                  describe_refusal(delivery, reply));
    }
}

static void watch_echoed_commands(const bms_delivery_t *delivery, struct bms_reply_watch *replies,
                                  const bms_message_t *reply)
{
    bool is_echoed = reply->traits & BMS_TRAIT_COMMAND_ECHOED;
    if (!is_echoed && reply->command != replies->echoed_command) {
        return;
    }
    replies->echoed_command = reply->command;
    if (bms_holds_for(delivery, COMMAND_ECHOED, &replies->echoed, is_echoed, MIN_ECHOED)) {
        bms_raise(delivery, COMMAND_ECHOED,
                  "Inverters take such a reply for a request: the battery's firmware needs fixing.",
                  "%u replies %s have their command (0x%02X) where return code 00 belongs.", replies->echoed.count,
                  bms_since(delivery, &replies->echoed), reply->command);
    }
}

void bms_watch_replies(const bms_delivery_t *delivery, const bms_message_t *message)
{
    if (message->direction == BMS_RESPONSE && !(message->traits & BMS_TRAIT_OTHER_DIALECT)) {
        struct bms_reply_watch *replies = BMS_WATCH_PART(delivery, replies);
        watch_refusals(delivery, replies, message);
        watch_echoed_commands(delivery, replies, message);
    }
}
