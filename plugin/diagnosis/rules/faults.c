/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/rules/faults.h"

#define MOST_FRAMES_OF_A_PASTE 3

struct bms_fault_streak {
    struct bms_fault_streak *next;
    const bms_fault_t *fault;
    bms_subject_t subject;
    bms_streak_t streak;
};

static void judge(bms_link_t *link, struct bms_fault_streak *entry)
{
    static const bms_kind_t kinds[] = {
        [BMS_FAULT_IMPLAUSIBLE] = IMPLAUSIBLE,
        [BMS_FAULT_NEGATIVE_LIMIT] = NEGATIVE_LIMIT,
        [BMS_FAULT_PROTOCOL_MISMATCH] = PROTOCOL_MISMATCH,
        [BMS_FAULT_COMMAND_UNANSWERED] = COMMAND_UNANSWERED,
        [BMS_FAULT_REFUSED] = REFUSED,
        [BMS_FAULT_TWO_SENDERS] = TWO_SENDERS,
        [BMS_FAULT_FORBIDDEN] = FORBIDDEN,
        [BMS_FAULT_NOTE] = HANDSHAKE,
    };
    const bms_fault_t *fault = entry->fault;
    if (fault->frames <= MOST_FRAMES_OF_A_PASTE ? bms_has_held(link, &entry->streak, MAX(fault->frames, 1))
                                                : entry->streak.count >= fault->frames) {
        bms_describe(link, bms_raise(link, kinds[fault->kind], entry->subject, &entry->streak), fault->advice, "%s",
                     fault->evidence);
    }
}

void bms_faults_frame(bms_link_t *link, const bms_message_t *message)
{
    for (const bms_fault_observation_t *seen = message->faults; seen; seen = seen->next) {
        struct bms_fault_streak **entry = &link->faults;
        while (*entry && ((*entry)->fault != seen->fault || (*entry)->subject.address != message->address)) {
            entry = &(*entry)->next;
        }
        if (!*entry) {
            *entry = wmem_new(wmem_file_scope(), struct bms_fault_streak);
            **entry =
                (struct bms_fault_streak){.fault = seen->fault, .subject = {message->protocol, message->address, 0}};
        }
        if (bms_observe(link, &(*entry)->streak, seen->holds)) {
            judge(link, *entry);
        }
    }
}

void bms_faults_close(bms_link_t *link)
{
    for (struct bms_fault_streak *entry = link->faults; entry; entry = entry->next) {
        judge(link, entry);
    }
}
