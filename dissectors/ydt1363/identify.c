/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Read as the wrong dialect, a response raises no error and gives wrong numbers. So only its shape may decide. */
#include "dissectors/ydt1363/identify.h"

#include "dissectors/ydt1363/commands.h"
#include "dissectors/ydt1363/layouts.h"
#include "framing/ydt1363.h"

enum {
    WRONG_VERSION = 0x01,
    LAST_RETURN_CODE = 0x0F,
    LONGEST_ARGUMENT = 2, /* of a request that a response may be mistaken for */
};

typedef struct {
    const bms_ydt_index_t *dialect;
    const bms_ydt_header_t *header;
} candidate_t;

/* The dialects that have a frame's header. First comes the one that a response last proved, else the owner. */
typedef struct {
    candidate_t each[BMS_PROTOCOL_COUNT];
    size_t count;
    const bms_ydt_index_t *owner, *proved; /* NULL if there is none */
} candidates_t;

typedef struct {
    const bms_ydt_index_t *dialect;
    uint8_t command;
    bms_fit_t fit;
    bool is_fallback;
} shape_t;

static int forced; /* the protocol's index plus 1, as is the value of the fact */
static const bms_fact_t proved_dialect = {"Dialect"};

static uint32_t key_of(const bms_ydt_header_t *header)
{
    return (uint32_t)header->device_type << 8 | header->version;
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

static void put_first(candidates_t *candidates, const bms_ydt_index_t *dialect)
{
    for (size_t i = 1; i < candidates->count; i++) {
        const candidate_t candidate = candidates->each[i];
        if (candidate.dialect == dialect) {
            candidates->each[i] = candidates->each[0];
            candidates->each[0] = candidate;
        }
    }
}

static const bms_ydt_header_t *find_header(const bms_ydt_index_t *dialect, const bms_ydt_frame_t *ydt)
{
    for (const bms_ydt_header_t *header = dialect->protocol->ydt->headers; header->device_type; header++) {
        if (header->version == ydt->header[BMS_YDT_AT_VERSION] &&
            header->device_type == ydt->header[BMS_YDT_AT_DEVICE_TYPE] &&
            (!header->only_answer ||
             (header->only_answer == ydt->header[BMS_YDT_AT_CODE] && ydt->info_length > LONGEST_ARGUMENT))) {
            return header;
        }
    }
    return NULL;
}

/* A host that asks for the version does not know it yet, and the answer is a header alone. */
static const bms_ydt_index_t *dialect_of_any_version(const bms_ydt_frame_t *ydt, const bms_request_t *pending)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    bool answers = code <= LAST_RETURN_CODE && ydt->info_length == 0 && pending;
    for (const bms_ydt_index_t *const *dialect = bms_ydt_dialects; *dialect; dialect++) {
        const bms_ydt_entry_t *entry = (*dialect)->by_code[answers ? (uint8_t)pending->command : code];
        if (entry && entry->command->takes_any_version &&
            (*dialect)->protocol->ydt->headers->device_type == ydt->header[BMS_YDT_AT_DEVICE_TYPE]) {
            return *dialect;
        }
    }
    return bms_ydt_unknown;
}

static void find_candidates(candidates_t *candidates, bms_frame_t *frame, const bms_ydt_frame_t *ydt,
                            const bms_request_t *pending)
{
    static const bms_ydt_header_t any_header;
    const uint8_t version = ydt->header[BMS_YDT_AT_VERSION];
    candidates->count = 0;
    candidates->owner = candidates->proved = NULL;
    for (const bms_ydt_index_t *const *dialect = bms_ydt_dialects; *dialect; dialect++) {
        const bms_ydt_header_t *header = (*dialect)->has_version[version] ? find_header(*dialect, ydt) : NULL;
        if (header && (!forced || *dialect == bms_ydt_by_protocol[forced - 1])) {
            candidates->each[candidates->count++] = (candidate_t){*dialect, header};
            candidates->owner = header->is_owner ? *dialect : candidates->owner;
        }
    }
    if (candidates->count == 0) {
        const bms_ydt_index_t *dialect =
            forced ? bms_ydt_by_protocol[forced - 1] : dialect_of_any_version(ydt, pending);
        candidates->each[candidates->count++] = (candidate_t){dialect, &any_header};
    } else if (candidates->count > 1) {
        uint32_t proved = bms_peek_fact(frame, &proved_dialect, key_of(candidates->each[0].header));
        candidates->proved = proved ? bms_ydt_by_protocol[proved - 1] : NULL;
        put_first(candidates, proved ? candidates->proved : candidates->owner);
    }
}

/* A board may be asked in one of its versions and answer in another, so the proof holds for all of them. */
static void prove(bms_frame_t *frame, const candidates_t *candidates, const bms_ydt_index_t *dialect)
{
    const bms_ydt_header_t *header = dialect->protocol->ydt->headers;
    for (; dialect != candidates->proved && header && header->device_type; header++) {
        if (candidates->count > 1 || header->is_owner) {
            bms_prove(frame, &proved_dialect, key_of(header), dialect->protocol->index + 1);
        }
    }
}

/* The first that has the command, or else the first. */
static const candidate_t *candidate_with(const candidates_t *candidates, uint8_t code)
{
    for (size_t i = 0; i < candidates->count; i++) {
        if (candidates->each[i].dialect->by_code[code]) {
            return &candidates->each[i];
        }
    }
    return &candidates->each[0];
}

static const bms_ydt_index_t *dialect_of_command(const candidates_t *candidates, uint8_t code)
{
    const candidate_t *candidate = candidate_with(candidates, code);
    bool is_settled = candidates->owner && (candidates->proved || candidate->header->needs_proof);
    return is_settled ? candidates->each[0].dialect : candidate->dialect;
}

/* The dialect in which the code is an error, though it lies among the commands. NULL if there is none. */
static const bms_ydt_index_t *dialect_of_error(const candidates_t *candidates, const bms_ydt_frame_t *ydt,
                                               const bms_request_t *pending)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    if (code <= LAST_RETURN_CODE || ydt->info_length + ydt->text_length > 0) {
        return NULL;
    }
    for (size_t i = 0; i < candidates->count; i++) {
        const bms_ydt_index_t *dialect = candidates->each[i].dialect;
        if (try_val_to_str(code, dialect->protocol->ydt->return_code->values)) {
            const bms_ydt_entry_t *entry = candidate_with(candidates, code)->dialect->by_code[code];
            bool may_be_request = entry && !entry->command->writes && !(pending && pending->command != code);
            return may_be_request ? NULL : dialect;
        }
    }
    return NULL;
}

static bms_fit_t fit_of(const bms_ydt_entry_t *entry, const bms_ydt_frame_t *ydt, bool is_asked)
{
    const bms_ydt_layout_t *layout = entry->command->response;
    if (layout->records) {
        return bms_ydt_fit_records(ydt, layout->records, is_asked);
    }
    if (layout->fit) {
        return layout->fit(ydt);
    }
    return ydt->info_length == entry->response_size ? layout->fit_of_size : BMS_MISFIT;
}

/* `asked` is BMS_NONE if no request tells the command. */
static shape_t find_shape(const candidates_t *candidates, const bms_ydt_frame_t *ydt, uint32_t asked)
{
    shape_t best = {.fit = BMS_MISFIT};
    for (size_t i = 0; i < candidates->count && best.fit != BMS_CERTAIN; i++) {
        const bms_ydt_index_t *dialect = candidates->each[i].dialect;
        bool is_guest = i > 0 && candidates->owner && dialect != candidates->owner;
        for (const bms_ydt_entry_t *entry = dialect->first_with_shape; entry && best.fit != BMS_CERTAIN;
             entry = entry->next_with_shape) {
            bool is_asked = entry->command->code == asked && !is_guest;
            bms_fit_t fit = fit_of(entry, ydt, is_asked);
            bool counts = fit == BMS_CERTAIN || asked == BMS_NONE || (fit == BMS_PROBABLE && is_asked);
            if (counts && (fit > best.fit || (fit == best.fit && best.is_fallback))) {
                best = (shape_t){dialect, entry->command->code, fit, entry->command->response->is_fallback};
            }
        }
    }
    return best;
}

/* The answer to an unknown command may have any size. */
static bool has_size_of_answer(const bms_request_t *request, const bms_ydt_frame_t *ydt)
{
    const bms_ydt_entry_t *entry = bms_ydt_entry(request->protocol, request->command);
    return !entry || entry->response_size == ydt->info_length;
}

/* A shape too weak to overrule the latest request does so if it is that of the open request before it. */
static shape_t find_late_shape(const candidates_t *candidates, const bms_ydt_frame_t *ydt, const bms_request_t *earlier)
{
    shape_t shape = {.fit = BMS_MISFIT};
    if (earlier && earlier->argument != BMS_YDT_DAMAGED_REQUEST && ydt->request && ydt->info_length > 0 &&
        !has_size_of_answer(ydt->request, ydt)) {
        shape = find_shape(candidates, ydt, BMS_NONE);
        shape.dialect = shape.command == earlier->command ? shape.dialect : NULL;
    }
    return shape;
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
static const bms_ydt_index_t *dialect_of_shape(bms_frame_t *frame, bms_ydt_frame_t *ydt, const candidates_t *candidates,
                                               const bms_request_t *earlier)
{
    shape_t shape = find_shape(candidates, ydt, ydt->is_command_doubtful ? BMS_NONE : ydt->command);
    if (!shape.dialect) {
        shape = find_late_shape(candidates, ydt, earlier);
    }
    if (shape.dialect) {
        take_command(ydt, shape.command, earlier);
    }
    if (shape.dialect && shape.fit > BMS_POSSIBLE && candidates->count > 1) {
        prove(frame, candidates, shape.dialect);
    }
    return shape.dialect;
}

/* An answer in another version is an answer all the same. */
static const bms_ydt_index_t *dialect_of_request(const candidates_t *candidates, const bms_request_t *request,
                                                 uint8_t code)
{
    if (code == WRONG_VERSION && candidates->owner) {
        return candidates->owner;
    }
    for (size_t i = 0; request && i < candidates->count; i++) {
        if (candidates->each[i].dialect->protocol == request->protocol) {
            return candidates->each[i].dialect;
        }
    }
    return request && code == 0 ? dialect_of_command(candidates, (uint8_t)request->command)
                                : candidates->each[0].dialect;
}

static bms_ydt_echo_t echo_of(const candidate_t *candidate, const bms_ydt_frame_t *ydt)
{
    if (candidate->header->only_answer) {
        return BMS_YDT_ECHO_BY_DESIGN;
    }
    const bms_ydt_entry_t *entry = candidate->dialect->by_code[ydt->header[BMS_YDT_AT_CODE]];
    bms_ydt_echo_t echo = entry ? entry->command->echo : BMS_YDT_NO_ECHO;
    return ydt->info_length > (echo == BMS_YDT_ECHO_BY_MISTAKE ? LONGEST_ARGUMENT : 0) ? echo : BMS_YDT_NO_ECHO;
}

/* `age` is that of the request before the pending one. */
static const bms_ydt_index_t *choose(bms_frame_t *frame, bms_ydt_frame_t *ydt, const candidates_t *candidates,
                                     const bms_request_t *pending, unsigned age)
{
    uint8_t code = ydt->header[BMS_YDT_AT_CODE];
    const bms_ydt_index_t *of_error = dialect_of_error(candidates, ydt, pending);
    const candidate_t *with_command = candidate_with(candidates, code);
    bms_ydt_echo_t echo = echo_of(with_command, ydt);

    ydt->has_return_code = code <= LAST_RETURN_CODE || of_error;
    ydt->is_response = ydt->has_return_code || echo;
    if (!ydt->is_response) {
        ydt->command = code;
        return dialect_of_command(candidates, code);
    }
    ydt->request = pending;
    ydt->command = pending ? pending->command : BMS_NONE;
    ydt->is_command_doubtful = pending && pending->argument == BMS_YDT_DAMAGED_REQUEST;
    if (candidates->count == 1 || echo == BMS_YDT_ECHO_BY_DESIGN) {
        prove(frame, candidates, with_command->dialect);
    }
    if (echo) {
        ydt->layout = with_command->header->layout;
        take_command(ydt, code, open_request(frame, &age));
        return with_command->dialect;
    }
    bool has_shape = code == 0 && !frame->message->damaged;
    const bms_ydt_index_t *dialect =
        has_shape ? dialect_of_shape(frame, ydt, candidates, open_request(frame, &age)) : of_error;
    return dialect ? dialect : dialect_of_request(candidates, pending, code);
}

/* Whether a proof of the dialect could give the frame to another. */
static bool depends_on_proof(const candidates_t *candidates, uint32_t command)
{
    size_t with_command = 0;
    for (size_t i = 0; i < candidates->count && command != BMS_NONE; i++) {
        with_command += candidates->each[i].dialect->by_code[command] != NULL;
    }
    return candidates->owner || with_command != 1;
}

static const bms_ydt_index_t *classify(bms_frame_t *frame, bms_ydt_frame_t *ydt)
{
    unsigned age = 0;
    const bms_request_t *pending = open_request(frame, &age);
    candidates_t candidates;
    find_candidates(&candidates, frame, ydt, pending);
    const bms_ydt_index_t *dialect = choose(frame, ydt, &candidates, pending, age);
    /* Asking for the fact holds the frame for hindsight. It comes last, since the frame may have been the proof. */
    if (candidates.count > 1 && !candidates.proved && depends_on_proof(&candidates, ydt->command)) {
        bms_fact(frame, &proved_dialect, key_of(candidates.each[0].header));
    }
    return dialect;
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
        .text_length = has_text ? frame->length - BMS_YDT_MIN_LENGTH : 0,
        .has_short_checksum = is_good && bms_ydt_has_short_checksum(frame->bytes, frame->length),
    };
    frame->parsed = ydt;
    const bms_protocol_t *protocol = classify(frame, ydt)->protocol;
    if (bms_is_enabled(protocol)) {
        return protocol;
    }
    return bms_is_enabled(bms_ydt_unknown->protocol) ? bms_ydt_unknown->protocol : NULL;
}

void bms_ydt_register_dialect_preference(module_t *module)
{
    static enum_val_t choices[BMS_PROTOCOL_COUNT + 2] = {{"auto", "Tell from each frame", 0}};
    for (size_t i = 0; bms_ydt_dialects[i]; i++) {
        const bms_protocol_t *protocol = bms_ydt_dialects[i]->protocol;
        const char *title = protocol->ydt->title ? protocol->ydt->title : protocol->short_name;
        choices[i + 1] = (enum_val_t){protocol->filter_name, title, (int)protocol->index + 1};
    }
    prefs_register_enum_preference(module, "dialect", "Dialect",
                                   "Reads every frame between '~' and CR as this protocol, whatever its header says",
                                   &forced, choices, false);
}
