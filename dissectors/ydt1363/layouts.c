/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/ydt1363/layouts.h"

enum {
    MODEL_LENGTH = 10,
    MASTER = 1,
};

const value_string bms_ydt_limit_states[] = {
    {0x00, "Normal"}, {0x01, "Below its limit"}, {0x02, "Above its limit"}, {0xF0, "Other fault"}, {0, NULL},
};

const value_string bms_ydt_packs[] = {{BMS_YDT_ALL_PACKS, "All"}, {0, NULL}};
static const value_string return_codes[] = {STANDARD_RETURN_CODES, {0, NULL}};

bms_field_t bms_ydt_return_code = RETURN_CODE(return_codes);

bms_field_t bms_ydt_change_flags[] = {
    FLAG(4, "flag.switch_changed", "Switch state changed"),
    FLAG(0, "flag.alarm_changed", "Alarm changed"),
    END,
};

bms_field_t bms_ydt_preamble[] = {CHANGE_FLAGS, PACK_BYTE(0), PACK_COUNT(0), PLACEHOLDER, END};

static bms_field_t protocol_version[] = {FIELD(0, STRING, "protocol_version", "Protocol version", .flags = QUIET), END};
static bms_field_t date_time[] = {FIELD(0, STRING, "clock", "Clock", .size = 7, .format = bms_date_time), END};
static bms_field_t spare_data[] = {FIELD(0, BYTES, "spare_data", "Data that the command does not need"), END};
static bms_field_t pack_byte[] = {PACK_BYTE(0), END};

static void add_version(const bms_view_t *info)
{
    bms_view_t header = *info;
    header.origin -= BMS_YDT_AT_INFO * header.width;
    header.data = bms_ydt_frame(info->frame)->header;
    header.length = BMS_YDT_AT_INFO;
    uint8_t version = header.data[BMS_YDT_AT_VERSION];
    const char *text = wmem_strdup_printf(info->frame->pinfo->pool, "%X.%X", version >> 4, version & 0xF);
    bms_add_string(&header, BMS_YDT_AT_VERSION, 1, protocol_version, text);
    bms_add_remark(info->frame, "%s", text);
    bms_expect_length(info, 0);
}

static void add_undocumented(const bms_view_t *info)
{
    if (info->length > 0) {
        bms_add_problem(info, 0, info->length, BMS_NOT_UNDERSTOOD, "The layout of this data is not known");
    }
}

static void add_spare_data(const bms_view_t *info)
{
    bms_add_fields(info, 0, spare_data);
}

/* Not a setting, even where the command writes. */
static void add_asked_pack(const bms_view_t *info)
{
    const bms_view_t target = bms_slice(info, 0, info->length, BMS_PLAIN);
    bms_add_fields(&target, 0, pack_byte);
    bms_add_fields(&target, 1, spare_data);
}

const bms_ydt_layout_t bms_ydt_version = {.dissect = add_version, USES(protocol_version)};
const bms_ydt_layout_t bms_ydt_clock = {.table = date_time};
const bms_ydt_layout_t bms_ydt_undocumented = {.dissect = add_undocumented};
const bms_ydt_layout_t bms_ydt_spare_data = {.dissect = add_spare_data, USES(spare_data)};
const bms_ydt_layout_t bms_ydt_asked_pack = {.dissect = add_asked_pack, USES(pack_byte, spare_data)};

typedef struct {
    const bms_ydt_records_t *form;
    bms_ydt_shape_t shape; /* with the size of tail that fits */
    unsigned count;
} walk_t;

static bool find_form(walk_t *walk, const bms_ydt_frame_t *ydt, const bms_ydt_records_t *forms, bool strict)
{
    for (walk->form = forms; walk->form->shape; walk->form++) {
        if (walk->form->only_version && walk->form->only_version != ydt->header[BMS_YDT_AT_VERSION]) {
            continue;
        }
        walk->shape = *walk->form->shape;
        walk->shape.may_omit_a_cell = ydt->has_short_checksum;
        walk->count = bms_ydt_count_records(ydt->info, ydt->info_length, &walk->shape, strict);
        if (walk->count > 0) {
            return true;
        }
    }
    return false;
}

bms_fit_t bms_ydt_fit_records(const bms_ydt_frame_t *ydt, const bms_ydt_records_t *forms, bool is_asked)
{
    walk_t walk;
    if (find_form(&walk, ydt, forms, true)) {
        return BMS_CERTAIN;
    }
    return is_asked && find_form(&walk, ydt, forms, false) ? BMS_PROBABLE : BMS_MISFIT;
}

static void add_preamble(const bms_view_t *info, const bms_ydt_records_t *form, unsigned count)
{
    const bms_ydt_frame_t *ydt = bms_ydt_frame(info->frame);
    size_t at_pack = bms_ydt_first_record(form->shape) - 1;
    uint8_t pack = info->data[at_pack];
    bool lists_packs = count > 1 || (ydt->request && ydt->request->argument == BMS_YDT_ALL_PACKS && pack == count);
    if (form->is_relayed && count == 1 && pack > MASTER && pack != BMS_YDT_ALL_PACKS &&
        pack != ydt->header[BMS_YDT_AT_ADDRESS]) {
        bms_begin_pack(info->frame, pack);
        info->frame->message->argument = pack;
    }
    if (at_pack > 0) {
        bms_add_field(info, 0, &form->preamble[BMS_YDT_FLAG_ROW]);
    }
    bms_add_field(info, (int)at_pack,
                  &form->preamble[lists_packs && count ? BMS_YDT_PACK_COUNT_ROW : BMS_YDT_PACK_ROW]);
}

/* False for a placeholder. */
static bool add_record(const bms_view_t *info, const bms_ydt_records_t *form, const bms_ydt_record_t *record)
{
    const bms_field_t *placeholder = &form->preamble[BMS_YDT_PLACEHOLDER_ROW];
    if (form->shape->value_size == 2 && placeholder->name && bms_ydt_has_no_voltages(info->data, record)) {
        bms_ydt_add_placeholder(info, record, placeholder);
        return false;
    }
    form->dissect(info, record);
    return true;
}

void bms_ydt_add_records(const bms_view_t *info, const bms_ydt_records_t *forms)
{
    const bms_ydt_frame_t *ydt = bms_ydt_frame(info->frame);
    if (info->length == bms_ydt_first_record(forms->shape)) {
        add_preamble(info, forms, 0);
        bms_add_remark(info->frame, "no record, as for a pack that is not there");
        info->frame->message->traits |= BMS_TRAIT_EMPTY;
        return;
    }
    walk_t walk;
    bool has_alternatives = forms[1].shape;
    if (!(has_alternatives && find_form(&walk, ydt, forms, true)) && !find_form(&walk, ydt, forms, false)) {
        bms_add_problem(info, 0, info->length, BMS_WRONG_LENGTH,
                        "Wrong length: the records do not end with the %zu bytes of data, so none is decoded",
                        info->length);
        return;
    }
    if (walk.shape.millivolts_per_step && info->role == BMS_LIVE) {
        bms_expect_vitals(info->frame);
    }
    info->frame->may_omit_a_cell = walk.shape.may_omit_a_cell;
    add_preamble(info, walk.form, walk.count);

    bool has_pack = false;
    bms_ydt_record_t record = {.end = bms_ydt_first_record(&walk.shape)};
    for (unsigned number = 1; bms_ydt_record_at(info->data, info->length, record.end, &walk.shape, &record); number++) {
        bms_view_t pack = *info;
        if (walk.count > 1) {
            record.number = number;
            bms_begin_pack(info->frame, number);
            pack = bms_pack_branch(info, record.start, record.end - record.start, number);
        }
        has_pack |= add_record(&pack, walk.form, &record);
    }
    info->frame->message->traits |= has_pack ? 0 : BMS_TRAIT_EMPTY;
}

bms_view_t bms_ydt_add_lists(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *rows,
                             unsigned named)
{
    size_t size = bms_field_size(&rows[BMS_YDT_SENSOR_ROW]);
    bms_add_field(info, (int)record->start, &rows[BMS_YDT_CELL_COUNT_ROW]);
    bms_add_run(info, (int)record->start + 1, &rows[BMS_YDT_CELL_ROW], record->cells, 1);
    bms_add_field(info, (int)record->at_sensor_count, &rows[BMS_YDT_SENSOR_COUNT_ROW]);
    bms_add_run(info, (int)record->at_sensor_count + 1, &rows[BMS_YDT_SENSOR_ROW], record->sensors - named, 1);
    for (unsigned i = 0; i < named; i++) {
        bms_add_field(info, (int)(record->at_tail - (named - i) * size), &rows[BMS_YDT_FIRST_NAMED_SENSOR_ROW + i]);
    }
    return bms_slice(info, record->at_tail, record->end - record->at_tail, info->role);
}

void bms_ydt_add_placeholder(const bms_view_t *info, const bms_ydt_record_t *record, const bms_field_t *row)
{
    const bms_view_t bytes = bms_slice(info, record->start, record->end - record->start, BMS_PLAIN);
    unsigned pack = record->number ? record->number : info->data[record->start - 1];
    bms_add_field(&bytes, 0, row);
    if (pack == BMS_YDT_ALL_PACKS) {
        bms_add_remark(info->frame, "empty record");
    } else {
        bms_add_remark(info->frame, "pack %u unreachable", pack);
    }
}

bool bms_ydt_begins_with_model(const bms_ydt_frame_t *ydt)
{
    for (size_t i = 0; i < MODEL_LENGTH; i++) {
        if (ydt->info[i] != 0 && !g_ascii_isprint(ydt->info[i])) {
            return false;
        }
    }
    return true;
}

bool bms_ydt_expect_identity(const bms_view_t *info, size_t length)
{
    if (bms_expect_length(info, length)) {
        return true;
    }
    for (size_t i = 0; i < MIN(info->length, MODEL_LENGTH); i++) {
        if (!g_ascii_isprint(info->data[i]) && (info->data[i] != 0 || i == 0)) {
            return false;
        }
    }
    return true;
}
