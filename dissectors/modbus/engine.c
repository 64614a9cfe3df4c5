/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 *     read request    unit  01|03|04  start(2)  quantity(2)                      CRC(2)
 *     its reply       unit  01|03|04  byte count  data                           CRC(2)
 *     single write    unit  05|06     address(2)  value(2)                       CRC(2), and the same in reply
 *     multiple write  unit  0F|10     start(2)  quantity(2)  byte count  data    CRC(2); the reply lacks count and data
 *     exception       unit  80+function  code                                    CRC(2)
 */
#include "dissectors/modbus/engine.h"

#include <epan/range.h>

#include "dissectors/modbus/evidence.h"
#include "dissectors/modbus/registers.h"

enum {
    AT_FUNCTION = 1,
    AT_START = 2,
    AT_EXCEPTION = 2,
    AT_QUANTITY = 4,
    AT_SINGLE_VALUE = 4,
    AT_COUNT = 2,
    AT_WIDE_DATA = 4,
    AT_WRITTEN_COUNT = 6,
    /* A reply of so many zeros is how some batteries say "not ready". */
    TELLING_ZEROS = 8,
};

typedef struct {
    const bms_protocol_t *protocol;
    bms_field_t start, quantity, byte_count, exception;
    bms_ws_bool_t is_forced;
    range_t *forced_units;
} registration_t;

static const bms_protocol_t *protocols[BMS_PROTOCOL_COUNT + 1];
static registration_t *registrations[BMS_PROTOCOL_COUNT];

const bms_protocol_t *const *bms_modbus_protocols(void)
{
    return protocols;
}

/* Recognition */

static bms_modbus_frame_t read_by(const bms_modbus_map_t *map, bms_frame_t *frame)
{
    bms_modbus_frame_t modbus = *bms_modbus_read(frame);
    if (modbus.has_wide_count && !map->has_wide_count && frame->length == BMS_MODBUS_READ_LENGTH &&
        frame->sender != BMS_SENDER_BMS && bms_be16(frame->bytes + AT_QUANTITY) - 1U < BMS_MODBUS_MAX_READ) {
        modbus = bms_modbus_read_as(frame, false);
    }
    if (map->reread) {
        map->reread(frame, &modbus);
    }
    if (map->has_wide_count && modbus.is_reply) {
        modbus.data = modbus.has_wide_count ? modbus.bytes + AT_WIDE_DATA : NULL;
        modbus.data_length = modbus.data ? (unsigned)frame->length - AT_WIDE_DATA - BMS_MODBUS_CRC_LENGTH : 0;
    }
    return modbus;
}

static bms_claim_t claim_of(bms_frame_t *frame, const bms_protocol_t *protocol)
{
    const bms_modbus_map_t *map = protocol->modbus;
    const bms_modbus_frame_t modbus = read_by(map, frame);
    bms_fit_t fit = map->fit ? map->fit(frame, map, &modbus) : bms_modbus_usual_fit(map, &modbus);
    return (bms_claim_t){protocol, map->owns_whole_bus ? BMS_NONE : modbus.device, fit, modbus.device,
                         BMS_FORGIVES_ALL};
}

/* A map that is proved later must not take over, with hindsight, what its unit sent while it spoke another. */
static void note_misfits(bms_frame_t *frame, bms_claim_t *claims, size_t count)
{
    size_t misfits = 0;
    for (size_t i = 0; i < count && frame->is_reply && frame->is_recorded && !frame->is_replayed; i++) {
        const bms_modbus_map_t *map = claims[i].protocol->modbus;
        const bms_modbus_frame_t modbus = read_by(map, frame);
        if (claims[i].fit == BMS_POSSIBLE && !map->has_own_conventions &&
            bms_modbus_implausible_row(map, &modbus, NULL)) {
            claims[misfits] = claims[i];
            claims[misfits++].fit = BMS_MISFIT;
        }
    }
    bms_weigh_claims(frame, claims, misfits);
}

static const bms_protocol_t *forced_protocol(bms_frame_t *frame)
{
    for (const bms_protocol_t *const *protocol = protocols; *protocol; protocol++) {
        const registration_t *registration = registrations[(*protocol)->index];
        if (registration->is_forced && value_is_in_range(registration->forced_units, frame->bytes[0]) &&
            bms_is_enabled(*protocol)) {
            return *protocol;
        }
    }
    return NULL;
}

/* No other map need be asked about a reply that proves the owner's, or about a request for the owner's registers. */
static const bms_protocol_t *undisputed_owner(bms_frame_t *frame)
{
    int index = bms_owner(frame, protocols[0], frame->bytes[0]);
    const bms_protocol_t *owner = index < 0 ? NULL : registrations[index]->protocol;
    if (!owner || !bms_is_enabled(owner)) {
        return NULL;
    }
    const bms_claim_t claim = claim_of(frame, owner);
    const bms_modbus_frame_t *modbus = bms_modbus_read(frame);
    bool is_undisputed = claim.fit == BMS_CERTAIN ||
                         (claim.fit >= BMS_POSSIBLE && !modbus->is_reply && bms_modbus_block_of(owner->modbus, modbus));
    return is_undisputed && bms_weigh_claims(frame, &claim, 1) ? owner : NULL;
}

const bms_protocol_t *bms_modbus_identify(bms_frame_t *frame)
{
    const bms_protocol_t *known = forced_protocol(frame);
    known = known ? known : undisputed_owner(frame);
    if (known) {
        return known;
    }
    bms_claim_t claims[BMS_PROTOCOL_COUNT];
    size_t count = 0;
    for (const bms_protocol_t *const *protocol = protocols; *protocol; protocol++) {
        claims[count] = claim_of(frame, *protocol);
        count += claims[count].fit != BMS_UNRELATED && bms_is_enabled(*protocol);
    }
    const bms_claim_t *winner = bms_weigh_claims(frame, claims, count);
    if (winner) {
        return winner->protocol;
    }
    note_misfits(frame, claims, count);
    /* On Bluetooth nothing is dissected until a reply proves a battery, and that reply needs its request. */
    if (frame->transport == BMS_ON_BLUETOOTH && count > 0 && !frame->is_replayed) {
        const bms_modbus_frame_t *modbus = bms_modbus_read(frame);
        bms_modbus_mark(frame, modbus);
        frame->message->address = modbus->unit;
        frame->message->command = modbus->function;
    }
    return NULL;
}

/* Decoding */

typedef struct {
    bms_view_t body; /* the frame without its CRC */
    const bms_modbus_frame_t *modbus;
    const bms_modbus_map_t *map;
    const bms_modbus_block_t *block;
    const char *command_name;
    const registration_t *envelope;
} job_t;

/* A reply to a read, or an exception, has the range of its request. */
static void add_range(const job_t *job, size_t start_size, size_t quantity_size)
{
    bms_add_number(&job->body, AT_START, start_size, &job->envelope->start, job->modbus->start);
    bms_add_number(&job->body, AT_QUANTITY, quantity_size, &job->envelope->quantity, job->modbus->quantity);
}

static void tell_range(const job_t *job)
{
    bms_frame_t *frame = job->body.frame;
    const bms_modbus_frame_t *modbus = job->modbus;
    if (!frame->is_told || job->command_name) {
        return;
    }
    const char *label = modbus->quantity <= 2 ? bms_modbus_sole_label(frame->pinfo->pool, job->map, modbus) : NULL;
    bms_modbus_tell_range(frame, modbus, label);
}

static void add_data(const job_t *job, size_t offset, bms_role_t role)
{
    const bms_view_t data = bms_slice(&job->body, offset, SIZE_MAX, role);
    (job->map->add_data ? job->map->add_data : bms_modbus_add_registers)(&data, job->map, job->modbus);
}

/* Says why not, if the registers must not be read by the map. */
static bool is_credible(const job_t *job, const bms_view_t *data)
{
    if (job->map->has_own_conventions || job->modbus->function == COILS) {
        return true;
    }
    bms_message_t *message = data->frame->message;
    const bms_field_t *row = bms_modbus_implausible_row(job->map, job->modbus, &message->withheld_value);
    if (row) {
        message->withheld = row->reading;
        bms_add_problem(data, 0, data->length, BMS_IRREGULAR, "%s is impossible in this map, so no register is decoded",
                        bms_label(data->frame->pinfo->pool, row, 0));
        message->traits |= BMS_TRAIT_EMPTY;
        bms_add_plain_remark(data->frame, "not decoded, as a value is impossible");
        return false;
    }
    if (data->length >= AT(TELLING_ZEROS) && bms_is_zero(data->data, data->length) &&
        bms_modbus_readings_in(job->map, job->modbus)) {
        bms_add_problem(data, 0, data->length, BMS_NOT_UNDERSTOOD, "All registers are 0: the battery has no values");
        bms_add_plain_remark(data->frame, "all registers are 0");
        return false;
    }
    return true;
}

static void add_read_reply(const job_t *job)
{
    const bms_modbus_frame_t *modbus = job->modbus;
    size_t at_data = modbus->data ? (size_t)(modbus->data - modbus->bytes) : AT_COUNT + 1;
    const bms_view_t data = bms_slice(&job->body, at_data, SIZE_MAX, BMS_PLAIN);
    bms_add_number(&job->body, AT_COUNT, at_data - AT_COUNT, &job->envelope->byte_count, modbus->bytes[at_data - 1]);
    if (!modbus->has_range || !modbus->data) {
        bms_add_problem(&data, 0, data.length, BMS_NOT_UNDERSTOOD, "%s",
                        modbus->data ? "No request of this size is waiting, so the registers are not known"
                                     : "The byte count is not in this protocol's form");
        bms_add_plain_remark(data.frame, modbus->data ? "answer to an unknown request" : "not decoded");
        return;
    }
    add_range(job, 0, 0);
    if (modbus->is_range_guessed) {
        bms_add_inference(&job->body, AT_COUNT, 1,
                          "The request is not in the capture; answers of this size customarily begin at 0x%04X",
                          modbus->start);
    }
    data.frame->message->argument = bms_modbus_argument(modbus);
    if (!is_credible(job, &data)) {
        bms_modbus_add_raw_registers(&data, job->map, modbus->start);
        return;
    }
    if (job->map->learn && modbus->function != COILS) {
        job->map->learn(data.frame, modbus);
    }
    data.frame->message->traits |= job->block ? job->block->traits : 0;
    add_data(job, at_data, job->block && job->block->is_past ? BMS_PLAIN : BMS_LIVE);
}

static void add_write(const job_t *job)
{
    const bms_modbus_frame_t *modbus = job->modbus;
    bool writes_one = modbus->function == BMS_MODBUS_WRITE_REGISTER || modbus->function == BMS_MODBUS_WRITE_COIL;
    add_range(job, 2, writes_one ? 0 : 2);
    bms_message_t *message = job->body.frame->message;
    /* A poll of the other packs may have the form of a write. */
    message->traits |= modbus->is_reply || message->traits & BMS_TRAIT_PACK_LINK ? 0 : BMS_TRAIT_WRITES;
    job->body.frame->confirms_write = modbus->is_reply;
    if (writes_one) {
        add_data(job, AT_SINGLE_VALUE, modbus->is_reply ? BMS_PLAIN : BMS_WRITTEN);
        return;
    }
    if (!modbus->data) {
        tell_range(job);
        return;
    }
    size_t at_data = (size_t)(modbus->data - modbus->bytes);
    const bms_view_t data = bms_slice(&job->body, at_data, SIZE_MAX, BMS_PLAIN);
    if (at_data > AT_WRITTEN_COUNT) {
        bms_add_field(&job->body, AT_WRITTEN_COUNT, &job->envelope->byte_count);
    }
    if (bms_expect_length(&data, modbus->function == BMS_MODBUS_WRITE_COILS ? (modbus->quantity + 7U) / 8
                                                                            : AT((size_t)modbus->quantity))) {
        add_data(job, at_data, BMS_WRITTEN);
    }
    if (!message->settings) {
        tell_range(job);
    }
}

static void add_exception(const job_t *job)
{
    uint8_t code = job->modbus->bytes[AT_EXCEPTION];
    const char *reason = try_val_to_str(code, job->envelope->exception.values);
    bms_add_field(&job->body, AT_EXCEPTION, &job->envelope->exception);
    bms_add_refusal(&job->body, AT_EXCEPTION, 1, reason ? reason : bms_modbus_exception_name(code));
    if (job->modbus->has_range) {
        add_range(job, 0, 0);
        tell_range(job);
    }
}

static void add_pdu(const job_t *job)
{
    const bms_modbus_frame_t *modbus = job->modbus;
    if (modbus->is_exception) {
        add_exception(job);
    } else if (bms_modbus_is_read(modbus) && modbus->is_reply) {
        add_read_reply(job);
    } else if (!modbus->has_range) {
        bms_add_problem(&job->body, AT_FUNCTION, 1, BMS_NOT_UNDERSTOOD, "The protocol has no such function");
    } else if (bms_modbus_is_read(modbus)) {
        add_range(job, 2, 2);
        tell_range(job);
        job->body.frame->message->traits |= bms_asks_for(bms_modbus_readings_in(job->map, modbus));
    } else {
        add_write(job);
    }
}

static const char *name_of(const job_t *job)
{
    const bms_modbus_block_t *block = job->block;
    const char *name = !block ? NULL : bms_modbus_is_read(job->modbus) ? block->name : block->write_name;
    return job->command_name ? job->command_name : name ? name : bms_modbus_function_name(job->modbus->function);
}

static void dissect(bms_frame_t *frame)
{
    const bms_protocol_t *protocol = frame->message->protocol;
    const bms_modbus_frame_t as_read = read_by(protocol->modbus, frame);
    const bms_modbus_frame_t *modbus = &as_read;
    const bms_view_t whole = bms_frame_view(frame);
    const job_t job = {
        .body = bms_slice(&whole, 0, frame->length - BMS_MODBUS_CRC_LENGTH, BMS_ENVELOPE),
        .modbus = modbus,
        .map = protocol->modbus,
        .block = bms_modbus_block_of(protocol->modbus, modbus),
        .command_name = protocol->modbus->command_name ? protocol->modbus->command_name(modbus) : NULL,
        .envelope = registrations[protocol->index],
    };
    bms_modbus_mark(frame, modbus);
    bms_add_address(&job.body, 0, 1, modbus->unit);
    bms_add_command(&job.body, AT_FUNCTION, 1, modbus->function, name_of(&job));
    if (!frame->message->damaged && (!job.map->examine || job.map->examine(&job.body, modbus))) {
        add_pdu(&job);
    }
    bms_modbus_add_crc(frame);
}

/* Registration */

void bms_modbus_register_map(bms_protocol_t *protocol)
{
    static size_t count;
    const bms_modbus_map_t *map = protocol->modbus;
    registration_t *registration = wmem_new(wmem_epan_scope(), registration_t);
    *registration = (registration_t){
        .protocol = protocol,
        .start = FIELD(0, U16, map->start_name ? map->start_name : "start", "Start address", .flags = HEX),
        .quantity = FIELD(0, U16, map->quantity_name ? map->quantity_name : "quantity", "Quantity"),
        .byte_count = FIELD(0, U8, "byte_count", map->has_wide_count ? "Count of bytes or registers" : "Byte count"),
        .exception =
            FIELD(0, U8, "exception", "Exception", .values = map->exceptions ? map->exceptions : bms_modbus_exceptions),
    };
    bms_register_field(protocol, &registration->start);
    bms_register_field(protocol, &registration->quantity);
    bms_register_field(protocol, &registration->byte_count);
    bms_register_field(protocol, &registration->exception);
    bms_modbus_register_blocks(protocol, map);
    registrations[protocol->index] = registration;
    protocols[count++] = protocol;
    protocol->dissect = protocol->dissect ? protocol->dissect : dissect;
}

void bms_modbus_register_preferences(const bms_protocol_t *protocol, module_t *module)
{
    registration_t *registration = registrations[protocol->index];
    prefs_register_bool_preference(module, "force", "Read Modbus units by this map without evidence",
                                   "For a host that polls only registers which other devices have too",
                                   &registration->is_forced);
    range_convert_str(wmem_epan_scope(), &registration->forced_units, "0-255", UINT8_MAX);
    prefs_register_range_preference(module, "forced_units", "Units to force",
                                    "Narrow this where other devices share the bus", &registration->forced_units,
                                    UINT8_MAX);
}
