/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/logs/text/label.h"

#include "capture/logs/text/text.h"

/* Only so much of a label is read, from its end. */
#define MAX_LABEL_LENGTH 256

/* From arrows on they are directions, in rising order of weight: "sending read request" is sent, and "reply to command"
 * is received. */
typedef enum {
    ROLE_FILLER,
    ROLE_COUNT,
    ROLE_RETRY,
    ROLE_BLUETOOTH,
    ROLE_WIRE,
    ROLE_ARROW,
    ROLE_NOTIFICATION,
    ROLE_ACCESS,
    ROLE_REQUEST,
    ROLE_REPLY,
    ROLE_TRANSFER,
    ROLE_TOTAL,
} role_t;

typedef struct {
    const char *text;
    size_t length;
    role_t role;
    bms_sender_t sender;
} word_t;

#define WORD(text, role, sender)                                                                                       \
    {                                                                                                                  \
        text, sizeof(text) - 1, ROLE_##role, BMS_SENDER_##sender                                                       \
    }

/* Those in capitals count only in capitals. */
static const word_t words[] = {
    WORD("tx", TRANSFER, HOST),
    WORD("txd", TRANSFER, HOST),
    WORD("send", TRANSFER, HOST),
    WORD("sent", TRANSFER, HOST),
    WORD("sending", TRANSFER, HOST),
    WORD("transmit", TRANSFER, HOST),
    WORD("rx", TRANSFER, BMS),
    WORD("rxd", TRANSFER, BMS),
    WORD("recv", TRANSFER, BMS),
    WORD("receive", TRANSFER, BMS),
    WORD("received", TRANSFER, BMS),
    WORD("receiving", TRANSFER, BMS),
    WORD("rcvd", TRANSFER, BMS),
    WORD("response", REPLY, BMS),
    WORD("resp", REPLY, BMS),
    WORD("reply", REPLY, BMS),
    WORD("answer", REPLY, BMS),
    WORD("request", REQUEST, HOST),
    WORD("req", REQUEST, HOST),
    WORD("command", REQUEST, HOST),
    WORD("cmd", REQUEST, HOST),
    WORD("query", REQUEST, HOST),
    WORD("write", ACCESS, HOST),
    WORD("writing", ACCESS, HOST),
    WORD("wrote", ACCESS, HOST),
    WORD("read", ACCESS, BMS),
    WORD("got", ACCESS, BMS),
    WORD("OUT", ACCESS, HOST),
    WORD("IN", ACCESS, BMS),
    WORD("len", COUNT, UNKNOWN),
    WORD("length", COUNT, UNKNOWN),
    WORD("size", COUNT, UNKNOWN),
    WORD("count", COUNT, UNKNOWN),
    WORD("retry", RETRY, UNKNOWN),
    WORD("retrying", RETRY, UNKNOWN),
    WORD("resend", RETRY, UNKNOWN),
    WORD("resending", RETRY, UNKNOWN),
    WORD("ble", BLUETOOTH, UNKNOWN),
    WORD("bluetooth", BLUETOOTH, UNKNOWN),
    WORD("gatt", BLUETOOTH, UNKNOWN),
    WORD("bluez", BLUETOOTH, UNKNOWN),
    WORD("bleak", BLUETOOTH, UNKNOWN),
    WORD("notify", NOTIFICATION, BMS),
    WORD("notification", NOTIFICATION, BMS),
    WORD("uart", WIRE, UNKNOWN),
    WORD("rs", WIRE, UNKNOWN),
    WORD("data", FILLER, UNKNOWN),
    WORD("hex", FILLER, UNKNOWN),
    WORD("bytes", FILLER, UNKNOWN),
    WORD("buffer", FILLER, UNKNOWN),
    WORD("frame", FILLER, UNKNOWN),
    WORD("raw", FILLER, UNKNOWN),
    WORD("com", FILLER, UNKNOWN),
    WORD("bytearray", FILLER, UNKNOWN),
};

/* Longer symbols come first. Chinese terminals write "send" and "receive" in UTF-8, GBK or Big5. */
static const word_t symbols[] = {
    WORD(">>>", TRANSFER, HOST),     WORD("<<<", TRANSFER, BMS),
    WORD(">>", ARROW, HOST),         WORD("<<", ARROW, BMS),
    WORD("<", ARROW, BMS),           WORD(">", ARROW, HOST),
    WORD("\u2192", ARROW, HOST),     WORD("\u2190", ARROW, BMS),
    WORD("\u53D1", TRANSFER, HOST),  WORD("\u767C", TRANSFER, HOST),
    WORD("\u6536", TRANSFER, BMS),   WORD("\xB7\xA2", TRANSFER, HOST),
    WORD("\xCA\xD5", TRANSFER, BMS), WORD("\xB5\x6F", TRANSFER, HOST),
    WORD("\xA6\xAC", TRANSFER, BMS),
};

typedef struct {
    bms_label_t label;
    uint8_t senders_by_role[ROLE_TOTAL];
    bool has_words;
} reading_t;

static void note(reading_t *reading, const word_t *word, const char *start)
{
    bms_label_t *label = &reading->label;
    label->ends_in_count_word = word && word->role == ROLE_COUNT;
    label->is_retry |= word && word->role == ROLE_RETRY;
    label->is_bluetooth |= word && (word->role == ROLE_BLUETOOTH || word->role == ROLE_NOTIFICATION);
    label->is_wired |= word && word->role == ROLE_WIRE;
    if (!word || (word->role > ROLE_COUNT && word->role < ROLE_ARROW)) {
        label->has_other_words = true;
        label->ends_in_direction = false;
    } else if (word->sender != BMS_SENDER_UNKNOWN) {
        /* Both transfers cancel out, as in "send_and_receive"; otherwise the last of a role counts. */
        uint8_t *senders = &reading->senders_by_role[word->role];
        *senders = (uint8_t)((word->role == ROLE_TRANSFER ? *senders : 0) | word->sender);
        label->starts_with_direction |= !reading->has_words && word->role == ROLE_TRANSFER;
        label->ends_in_direction = true;
        label->first_direction = label->first_direction ? label->first_direction : start;
    }
    reading->has_words = true;
}

static const char *read_word(reading_t *reading, const char *at, const char *end)
{
    const char *start = at;
    /* A capital after a small letter starts a new word, as in "sendFrame". */
    do {
        at++;
    } while (at < end && g_ascii_isalpha(*at) && !(g_ascii_isupper(*at) && g_ascii_islower(at[-1])));
    size_t length = (size_t)(at - start);
    const word_t *found = NULL;
    for (const word_t *word = words; !found && word < words + G_N_ELEMENTS(words); word++) {
        if (word->length == length && (word->text[0] == (*start | 0x20) || memcmp(word->text, start, length) == 0) &&
            g_ascii_strncasecmp(word->text, start, length) == 0) {
            found = word;
        }
    }
    note(reading, found, start);
    reading->label.hash = bms_hash_text(reading->label.hash, start, at);
    return at + bms_count_digits(at);
}

static const char *read_symbol(reading_t *reading, const char *at, bool trust_right_arrow)
{
    for (const word_t *symbol = symbols; symbol < symbols + G_N_ELEMENTS(symbols); symbol++) {
        const char *start = at;
        if (!bms_take(&at, symbol->text)) {
            continue;
        }
        bool is_arrow = symbol->role == ROLE_ARROW;
        /* "<info>" and "<01><03>" have brackets. */
        bool is_bracket = *start == '<' && symbol->length == 1 && g_ascii_isalnum(*at) &&
                          at[strspn(at, G_CSET_A_2_Z G_CSET_a_2_z G_CSET_DIGITS "/_")] == '>';
        if (!is_bracket && (!is_arrow || symbol->sender == BMS_SENDER_BMS || trust_right_arrow)) {
            note(reading, symbol, start);
            reading->label.has_left_arrow |= is_arrow && symbol->sender == BMS_SENDER_BMS;
            reading->label.hash = bms_hash_text(reading->label.hash, start, at);
        }
        return at;
    }
    return at + 1;
}

static const char *read_number(bms_label_t *label, const char *at)
{
    bms_stamp_t stamp;
    if (!bms_take_clock_stamp(&at, &stamp)) {
        label->has_number = true;
        label->ends_in_count_word = false;
        return at + bms_count_hex_digits(at);
    }
    if (label->stamp.kind == BMS_STAMP_NONE) {
        label->stamp = stamp;
    }
    return at;
}

bms_label_t bms_read_label(const char *at, const char *end, bool trust_right_arrow)
{
    reading_t reading = {0};
    at = end - at > MAX_LABEL_LENGTH ? end - MAX_LABEL_LENGTH : at;
    while (at < end) {
        if (g_ascii_isalpha(*at)) {
            at = read_word(&reading, at, end);
        } else if (g_ascii_isdigit(*at)) {
            at = read_number(&reading.label, at);
        } else if (*at == '<' || *at == '>' || *at & 0x80) {
            at = read_symbol(&reading, at, trust_right_arrow);
        } else {
            at++;
        }
    }
    for (role_t role = ROLE_ARROW; role < ROLE_TOTAL; role++) {
        uint8_t sender = reading.senders_by_role[role];
        if (sender == BMS_SENDER_HOST || sender == BMS_SENDER_BMS) {
            reading.label.sender = sender;
        }
    }
    return reading.label;
}
