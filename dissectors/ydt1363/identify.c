/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Read as the wrong dialect, a response raises no error and gives wrong numbers. So only its shape may decide. */
#include "dissectors/ydt1363/identify.h"

#include "framing/ydt1363.h"

enum {
    LAST_RETURN_CODE = 0x0F,
    SHORTEST_ONLY_ANSWER = 3,
};

typedef struct {
    const bms_protocol_t *protocol;
    const bms_ydt_command_t *commands[UINT8_MAX + 1];
    uint32_t request_traits[UINT8_MAX + 1];
} dialect_t;

/* The dialects that have a frame's header. The one that a response last proved for it comes first. */
typedef struct {
    const dialect_t *dialects[BMS_PROTOCOL_COUNT];
    size_t count;
    uint32_t header;
    bool is_only_answer;
} candidates_t;

typedef struct {
    const dialect_t *dialect;
    const bms_ydt_command_t *command;
    bms_fit_t fit;
} shape_t;

static const dialect_t *dialects[BMS_PROTOCOL_COUNT + 1]; /* ends with NULL */
static const dialect_t *by_index[BMS_PROTOCOL_COUNT];
static const dialect_t *unknown;
static int forced; /* the protocol's index plus 1, as is the value of the fact */

static const bms_fact_t proved_dialect = {"Dialect"};

void bms_ydt_enlist(const bms_protocol_t *protocol)
{
    static size_t count;
    dialect_t *dialect = wmem_new0(wmem_epan_scope(), dialect_t);
    dialect->protocol = protocol;
    for (const bms_ydt_command_t *command = protocol->ydt->commands; command->name; command++) {
        dialect->commands[command->code] = command;
        dialect->request_traits[command->code] = command->traits | (command->writes ? BMS_TRAIT_WRITES : 0) |
                                                 bms_asks_for(bms_table_readings(command->response.table));
    }
    by_index[protocol->index] = dialect;
    *(protocol->ydt->headers ? &dialects[count++] : &unknown) = dialect;
}

uint32_t bms_ydt_request_traits(const bms_protocol_t *protocol, uint8_t code)
{
    return by_index[protocol->index]->request_traits[code];
}

/* The bus is half duplex: only its latest request can be waiting, whatever the dialect and the address. */
static const bms_request_t *open_request(const bms_frame_t *frame, unsigned *age)
{
    const bms_request_t *request = NULL;
    do {
        request = bms_recent_request(frame, (*age)++);
    } while (request && !request->protocol->ydt);
    return bms_request_is_open(frame, request) ? request : NULL;
}

static void put_first(candidates_t *candidates, const dialect_t *dialect)
{
    for (size_t i = 1; i < candidates->count; i++) {
        if (candidates->dialects[i] == dialect) {
            candidates->dialects[i] = candidates->dialects[0];
            candidates->dialects[0] = dialect;
        }
    }
}

static void add_by_header(candidates_t *candidates, const dialect_t *dialect, const bms_ydt_frame_t *ydt)
{
    for (const bms_ydt_header_t *header = dialect->protocol->ydt->headers; header->device_type; header++) {
        bool is_answer =
            header->only_answer == ydt->header[BMS_YDT_AT_CODE] && ydt->info_length >= SHORTEST_ONLY_ANSWER;
        if (header->device_type == ydt->header[BMS_YDT_AT_DEVICE_TYPE] &&
            header->version == ydt->header[BMS_YDT_AT_VERSION] && (!header->only_answer || is_answer)) {
            candidates->dialects[candidates->count++] = dialect;
            candidates->is_only_answer = header->only_answer;
            put_first(candidates, header->is_default ? dialect : NULL);
        }
    }
}

/* A host that asks for the version does not know it yet, and the answer is a header alone. */
static const dialect_t *dialect_of_any_version(const bms_ydt_frame_t *ydt, const bms_request_t *pending)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    bool answers = code <= LAST_RETURN_CODE && ydt->info_length == 0 && pending;
    for (const dialect_t *const *dialect = dialects; *dialect; dialect++) {
        const bms_ydt_command_t *command = (*dialect)->commands[answers ? (uint8_t)pending->command : code];
        if (command && command->takes_any_version &&
            (*dialect)->protocol->ydt->headers->device_type == ydt->header[BMS_YDT_AT_DEVICE_TYPE]) {
            return *dialect;
        }
    }
    return unknown;
}

static void find_candidates(candidates_t *candidates, bms_frame_t *frame, const bms_ydt_frame_t *ydt,
                            const bms_request_t *pending)
{
    candidates->count = 0;
    candidates->is_only_answer = false;
    candidates->header = (uint32_t)ydt->header[BMS_YDT_AT_DEVICE_TYPE] << 8 | ydt->header[BMS_YDT_AT_VERSION];
    for (const dialect_t *const *dialect = dialects; *dialect; dialect++) {
        add_by_header(candidates, *dialect, ydt);
    }
    if (forced || candidates->count == 0) {
        candidates->dialects[0] = forced ? by_index[forced - 1] : dialect_of_any_version(ydt, pending);
        candidates->count = 1;
    } else if (candidates->count > 1) {
        uint32_t proved = bms_peek_fact(frame, &proved_dialect, candidates->header);
        put_first(candidates, proved ? by_index[proved - 1] : NULL);
    }
}

/* The dialect in which the code is an error, though it lies among the commands. NULL if there is none. */
static const dialect_t *dialect_of_error(const candidates_t *candidates, const bms_ydt_frame_t *ydt,
                                         const bms_request_t *pending)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    for (size_t i = 0; i < candidates->count && code > LAST_RETURN_CODE && ydt->info_length == 0; i++) {
        const dialect_t *dialect = candidates->dialects[i];
        const bms_ydt_command_t *command = dialect->commands[code];
        bool may_be_request = command && !command->request.table && !(pending && pending->command != code);
        if (!may_be_request && try_val_to_str(code, dialect->protocol->ydt->return_code->values)) {
            return dialect;
        }
    }
    return NULL;
}

/* The first that has the command. */
static const dialect_t *dialect_of_command(const candidates_t *candidates, uint8_t code)
{
    for (size_t i = 0; i < candidates->count; i++) {
        if (candidates->dialects[i]->commands[code]) {
            return candidates->dialects[i];
        }
    }
    return candidates->dialects[0];
}

static bms_fit_t fit_of(const bms_ydt_command_t *command, const bms_ydt_frame_t *ydt, uint32_t asked)
{
    bms_fit_t fit = command->fit ? command->fit(ydt, command->code == asked) : BMS_UNRELATED;
    if (fit < BMS_POSSIBLE && command->telling_size != 0 && command->telling_size == ydt->info_length) {
        fit = BMS_POSSIBLE;
    }
    bool counts = fit == BMS_CERTAIN || (fit >= BMS_POSSIBLE && asked == BMS_NONE) ||
                  (fit == BMS_PROBABLE && asked == command->code);
    return counts ? fit : BMS_UNRELATED;
}

static shape_t find_shape(const candidates_t *candidates, const bms_ydt_frame_t *ydt, uint32_t asked)
{
    shape_t best = {NULL, NULL, BMS_UNRELATED};
    for (size_t i = 0; i < candidates->count && best.fit != BMS_CERTAIN; i++) {
        const dialect_t *dialect = candidates->dialects[i];
        for (const bms_ydt_command_t *command = dialect->protocol->ydt->commands;
             command->name && best.fit != BMS_CERTAIN; command++) {
            bms_fit_t fit = fit_of(command, ydt, asked);
            best = fit > best.fit ? (shape_t){dialect, command, fit} : best;
        }
    }
    return best;
}

static size_t telling_size(const bms_request_t *request)
{
    const bms_ydt_command_t *command = by_index[request->protocol->index]->commands[(uint8_t)request->command];
    return command ? command->telling_size : 0;
}

/* Requests get lost, and answers come late: the shape is trusted, and the latest request stays unanswered. */
static void take_command(bms_ydt_frame_t *ydt, uint32_t command, const bms_request_t *earlier)
{
    if (command != ydt->command) {
        ydt->request = NULL;
        ydt->overtaken_request = earlier && earlier->command == command ? earlier : NULL;
    }
    ydt->command = command;
    ydt->is_command_doubtful = false;
}

/* NULL if the response has no telling shape. `earlier` is the open request before the pending one, if any. */
static const dialect_t *dialect_of_shape(bms_frame_t *frame, bms_ydt_frame_t *ydt, const candidates_t *candidates,
                                         const bms_request_t *earlier)
{
    shape_t shape = find_shape(candidates, ydt, ydt->is_command_doubtful ? BMS_NONE : ydt->command);
    if (shape.dialect) {
        take_command(ydt, shape.command->code, earlier);
        if (shape.fit > BMS_POSSIBLE && candidates->count > 1) {
            bms_prove(frame, &proved_dialect, candidates->header, shape.dialect->protocol->index + 1);
        }
        return shape.dialect;
    }
    if (ydt->request && earlier && earlier->argument != BMS_YDT_DAMAGED_REQUEST && ydt->info_length > 0 &&
        telling_size(earlier) == ydt->info_length && telling_size(ydt->request) != ydt->info_length) {
        take_command(ydt, earlier->command, earlier);
        return dialect_of_command(candidates, (uint8_t)earlier->command);
    }
    return NULL;
}

/* An answer in another version is an answer all the same. */
static const dialect_t *dialect_of_request(const candidates_t *candidates, const bms_request_t *request)
{
    for (size_t i = 0; request && i < candidates->count; i++) {
        if (candidates->dialects[i]->protocol == request->protocol) {
            return candidates->dialects[i];
        }
    }
    return request ? dialect_of_command(candidates, (uint8_t)request->command) : candidates->dialects[0];
}

static const dialect_t *classify(bms_frame_t *frame, bms_ydt_frame_t *ydt)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    unsigned age = 0;
    const bms_request_t *pending = open_request(frame, &age);
    candidates_t candidates;
    find_candidates(&candidates, frame, ydt, pending);
    const dialect_t *of_error = dialect_of_error(&candidates, ydt, pending);
    const dialect_t *of_command = dialect_of_command(&candidates, code);
    const bms_ydt_command_t *command = of_command->commands[code];
    bool is_echoed =
        candidates.is_only_answer || (command && command->echoed_from && ydt->info_length >= command->echoed_from);

    ydt->has_return_code = code <= LAST_RETURN_CODE || of_error;
    ydt->is_response = ydt->has_return_code || is_echoed;
    if (!ydt->is_response) {
        ydt->command = code;
        return of_command;
    }
    ydt->request = pending;
    ydt->command = pending ? pending->command : BMS_NONE;
    ydt->is_command_doubtful = pending && pending->argument == BMS_YDT_DAMAGED_REQUEST;
    if (!ydt->has_return_code) {
        take_command(ydt, code, NULL);
        if (command->traits & BMS_TRAIT_PACK_LINK) {
            bms_prove(frame, &proved_dialect, candidates.header, of_command->protocol->index + 1);
        }
        return of_command;
    }
    bool has_shape = code == 0 && !frame->message->damaged;
    const dialect_t *dialect =
        has_shape ? dialect_of_shape(frame, ydt, &candidates, open_request(frame, &age)) : of_error;
    return dialect ? dialect : dialect_of_request(&candidates, pending);
}

const bms_protocol_t *bms_ydt_identify(bms_frame_t *frame)
{
    bool is_good = !frame->message->damaged;
    bool has_text = is_good && bms_ydt_has_text(frame->bytes, frame->length);
    size_t info_length = has_text ? 0 : (frame->length - BMS_YDT_MIN_LENGTH) / 2;
    bms_ydt_frame_t *ydt = wmem_alloc(frame->pinfo->pool, sizeof *ydt + BMS_YDT_AT_INFO + info_length);
    uint8_t *bytes = (uint8_t *)(ydt + 1);
    bms_ydt_unhex(frame->bytes + 1, BMS_YDT_AT_INFO + info_length, bytes);
    *ydt = (bms_ydt_frame_t){
        .header = bytes,
        .info = bytes + BMS_YDT_AT_INFO,
        .info_length = info_length,
        .has_text = has_text,
        .has_short_checksum = is_good && bms_ydt_has_short_checksum(frame->bytes, frame->length),
    };
    frame->parsed = ydt;
    const bms_protocol_t *protocol = classify(frame, ydt)->protocol;
    if (bms_is_enabled(protocol)) {
        return protocol;
    }
    return bms_is_enabled(unknown->protocol) ? unknown->protocol : NULL;
}

void bms_ydt_register_dialect_preference(module_t *module)
{
    static enum_val_t choices[BMS_PROTOCOL_COUNT + 2] = {{"auto", "Tell from each frame", 0}};
    for (size_t i = 0; dialects[i]; i++) {
        const bms_protocol_t *protocol = dialects[i]->protocol;
        const char *title = protocol->ydt->title ? protocol->ydt->title : protocol->short_name;
        choices[i + 1] = (enum_val_t){protocol->filter_name, title, (int)protocol->index + 1};
    }
    prefs_register_enum_preference(module, "dialect", "Dialect",
                                   "Reads every frame between '~' and CR as this protocol, whatever its header says",
                                   &forced, choices, false);
}
