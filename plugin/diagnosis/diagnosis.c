/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/diagnosis/diagnosis.h"

#include "plugin/diagnosis/rules/answers.h"
#include "plugin/diagnosis/rules/can_faults.h"
#include "plugin/diagnosis/rules/can_link.h"
#include "plugin/diagnosis/rules/commands.h"
#include "plugin/diagnosis/rules/faults.h"
#include "plugin/diagnosis/rules/line.h"
#include "plugin/diagnosis/rules/masters.h"
#include "plugin/diagnosis/rules/permission.h"
#include "plugin/diagnosis/rules/silence.h"
#include "plugin/diagnosis/rules/trends.h"
#include "plugin/diagnosis/rules/values.h"

#define FRAMES_TO_OBEY 20

static void judge_exchange(bms_link_t *link, const bms_exchange_t *exchange)
{
    if (exchange->target) {
        bms_answers_exchange(link, exchange);
        bms_commands_exchange(link, exchange);
        bms_silence_exchange(link, exchange);
    }
}

static void note_arrival(const bms_link_t *link, uint32_t *values_in, uint32_t *limits_in, uint32_t readings)
{
    *values_in = readings & BMS_VALUE_READINGS ? MAX(*values_in, link->now.packet) : *values_in;
    *limits_in = readings & BMS_LIMIT_READINGS ? MAX(*limits_in, link->now.packet) : *limits_in;
}

static uint32_t readings_of(const bms_message_t *message)
{
    uint32_t readings = 0;
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        readings |= pack->present;
    }
    return readings;
}

static void judge_content(bms_link_t *link, const bms_message_t *message)
{
    bool is_bank = message->traits & BMS_TRAIT_WHOLE_BANK;
    bms_battery_t *battery = NULL;
    bms_faults_frame(link, message);
    /* The readings first, since they may contradict an alarm. */
    for (const bms_pack_t *pack = message->packs; pack; pack = pack->next) {
        if (pack->present & BMS_NUMERIC_READINGS &&
            (battery = bms_find_battery(link, message, pack->number, is_bank))) {
            bms_take_readings(battery, pack);
            bms_values_pack(link, battery, pack, message);
            bms_trends_pack(link, battery, pack, message);
            bms_permission_pack(link, battery, pack, message);
        }
    }
    if (message->withheld && (battery = bms_find_battery(link, message, 0, is_bank))) {
        bms_values_impossible(link, battery, message->withheld, message->withheld_value);
    }
    if (message->traits & BMS_TRAIT_HOLDS_ALARMS && (battery = bms_find_battery(link, message, 0, is_bank))) {
        bms_permission_alarms(link, battery, message);
    }
}

static void judge_battery_frame(bms_link_t *link, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    uint32_t readings = readings_of(message);
    note_arrival(link, &link->values_in, &link->limits_in, readings);
    const bms_exchange_t exchange = bms_account_answer(link, frame);
    bms_target_t *target = exchange.target;
    if (!target && bms_account_targets(link)) {
        const bms_request_t sender = {.protocol = message->protocol, .address = message->address};
        target = bms_account_target(link, message->request ? message->request : &sender);
    }
    if (target) {
        note_arrival(link, &target->values_in, &target->limits_in, readings);
    }
    if (exchange.target) {
        judge_exchange(link, &exchange);
        return;
    }
    bms_target_t *asked_twice = bms_account_second_answer(link, frame);
    if (asked_twice) {
        bms_answers_second(link, asked_twice);
    } else if (target && !message->damaged) {
        bms_answers_sign_of_life(link, target);
    } else if (!message->damaged && !message->protocol->is_foreign && message->direction == BMS_RESPONSE) {
        bms_commands_unpaired(link, message);
    }
}

static void judge_request(bms_link_t *link, const bms_frame_t *frame, bool is_echo)
{
    const bms_exchange_t exchange = bms_account_request(link, frame, is_echo);
    judge_exchange(link, &exchange);
    if (exchange.target) {
        bms_answers_judge_losses(link, exchange.target);
    }
    bms_target_t *target = bms_account_waiting_target(link);
    if (target && target != exchange.target) {
        bms_answers_judge_losses(link, target);
    }
}

/* The account has seen the frame in its time, unless nothing had claimed it. Now its content is known. */
static void judge_with_hindsight(bms_link_t *link, const bms_frame_t *frame)
{
    const bms_message_t *message = frame->message;
    const bms_moment_t now = link->now;
    link->now = (bms_moment_t){bms_position_packet(message->position), message->time_ns};
    if (message->hindsight == BMS_REVISED) {
        bms_withdraw(link, link->now.packet);
    }
    if (message->direction == BMS_REQUEST) {
        bms_account_claim(link, message);
    }
    bms_target_t *target = message->request ? bms_account_target(link, message->request) : NULL;
    if (target) {
        note_arrival(link, &target->values_in, &target->limits_in, readings_of(message));
    }
    note_arrival(link, &link->values_in, &link->limits_in, readings_of(message));
    if (!message->damaged) {
        judge_content(link, message);
    }
    link->now = now;
}

void bms_diagnose_frame(bms_link_t *link, const bms_frame_t *frame, bool interrupts)
{
    const bms_message_t *message = frame->message;
    if (message->hindsight != BMS_ON_TIME) {
        judge_with_hindsight(link, frame);
        return;
    }
    bool is_echo = false;
    if (link->transport == BMS_ON_CAN) {
        bms_can_faults_frame(link, frame);
        bms_can_link_frame(link, frame);
    } else {
        bms_line_frame(link, message);
    }
    if (link->transport == BMS_ON_SERIAL || link->transport == BMS_ON_NETWORK) {
        is_echo = bms_line_is_echo(link, frame);
        if (!is_echo) {
            bms_masters_frame(link, message, interrupts);
        }
    }
    if (!message->protocol) {
        return;
    }
    if (message->direction == BMS_REQUEST) {
        judge_request(link, frame, is_echo);
    } else if (!bms_is_from_host(message)) {
        judge_battery_frame(link, frame);
    }
    bms_silence_frame(link, message);
    link->frames_obeying =
        message->traits & BMS_TRAIT_WRITES ? FRAMES_TO_OBEY : link->frames_obeying - (link->frames_obeying > 0);
    if (!message->damaged) {
        judge_content(link, message);
    }
}

void bms_diagnose_noise(bms_link_t *link, const uint8_t *bytes, size_t length)
{
    if (link->transport != BMS_ON_BLUETOOTH) {
        bms_line_noise(link, bytes, length);
    }
}

void bms_diagnose_stray_bytes(bms_link_t *link, unsigned wire, const uint8_t *bytes, size_t count)
{
    if (link->sender != BMS_SENDER_HOST) {
        bms_account_stray_bytes(link, wire, bytes, count);
    }
}

void bms_diagnose_framed_bytes(bms_link_t *link, unsigned wire, size_t count)
{
    bms_account_framed_bytes(link, wire, count);
}

void bms_diagnose_gap(bms_link_t *link)
{
    bms_account_gap(link);
}

void bms_diagnose_can_error(bms_link_t *link, bool is_bus_off)
{
    bms_can_faults_error(link, is_bus_off);
}

const bms_finding_t *bms_diagnose_end(bms_link_t *link, wmem_allocator_t *scope)
{
    link->closing_scope = link->scratch = scope;
    link->closing_findings = NULL;
    /* Causes before their consequences. */
    bms_line_close(link);
    bms_faults_close(link);
    for (bms_battery_t *battery = link->batteries; battery; battery = battery->next) {
        bms_values_close(link, battery);
        bms_permission_close(link, battery);
    }
    bms_answers_close(link);
    bms_commands_close(link);
    bms_can_link_close(link);
    bms_silence_close(link);
    link->closing_scope = link->scratch = NULL;
    return link->closing_findings;
}

const bms_framer_t *bms_diagnose_cut_frame(const bms_link_t *link)
{
    return bms_account_cut_frame(link);
}
