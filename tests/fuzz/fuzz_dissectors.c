/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The whole plugin inside Wireshark's engine, behind checksums that hold.
 * An input is a list of packets, each a byte of options, a big-endian length, and that many bytes.
 */
#include "dissectors/core/compat.h"

#include <epan/column-info.h>
#include <epan/column.h>
#include <epan/epan.h>
#include <epan/epan_dissect.h>
#include <epan/stat_tap_ui.h>
#include <epan/tap.h>
#include <epan/timestamp.h>
#include <string.h>
#include <wiretap/wtap.h>
#include <wsutil/report_message.h>

#include "framing/bytes.h"
#include "framing/record.h"
#include "plugin/streams/events.h"
#include "tests/fuzz/repair.h"
#include "tests/fuzz/target.h"
#include "tests/support/epan.h"

enum {
    SENDER_MASK = 0x03,
    ON_CAN = 0x04, /* the bytes are an identifier and data */
    UNREPAIRED = 0x08,
    AFTER_PAUSE = 0x10,
    AFTER_LOSS = 0x20,
    MAX_PACKETS = 64,
    /* Wireshark spends time on each file, and keeps megabytes, so each input gets an interface of its own instead. */
    INPUTS_IN_A_FILE = 5000,
};

typedef struct {
    GByteArray *bytes;
    wtap_rec record;
    frame_data state;
    char *info; /* without a tree */
} packet_t;

static epan_t *session;
static column_info columns;
static int info_column;
static uint32_t inputs;
static uint32_t packet_number;
static bool has_hindsight; /* in this input */

static tap_packet_status watch_for_hindsight(void *data G_GNUC_UNUSED, packet_info *pinfo G_GNUC_UNUSED,
                                             epan_dissect_t *dissection G_GNUC_UNUSED, const void *events,
                                             tap_flags_t flags G_GNUC_UNUSED)
{
    for (const bms_event_t *event = events; event; event = event->next) {
        has_hindsight |= event->message && event->message->hindsight != BMS_ON_TIME;
    }
    return TAP_PACKET_DONT_REDRAW;
}

G_GNUC_PRINTF(1, 0) static void take_warning(const char *format, va_list arguments)
{
    g_free(g_strdup_vprintf(format, arguments));
}

static void start_wireshark(void)
{
    static const struct report_message_routines messages = {.vreport_warning = take_warning};
    static tap_reg_t no_built_in_taps[] = {{NULL, NULL}};
    g_setenv("WIRESHARK_ABORT_ON_DISSECTOR_BUG", "1", true);
    /* Wireshark's own pools would hide an overrun from the sanitizer. */
    g_setenv("WIRESHARK_DEBUG_WMEM_OVERRIDE", "simple", true);
    timestamp_set_type(TS_RELATIVE);
    timestamp_set_precision(TS_PREC_AUTO);
    timestamp_set_seconds_type(TS_SECONDS_DEFAULT);
    init_report_message("fuzzer", &messages);
    bms_start_epan();
    register_all_tap_listeners(no_built_in_taps);
    build_column_format_array(&columns, epan_load_settings()->num_cols, true);
    info_column = columns.col_first[COL_INFO];
    char reports[][sizeof "bms,report"] = {"bms,report", "bms,json", "bms,csv", "bms,html"};
    for (size_t i = 0; i < G_N_ELEMENTS(reports); i++) {
        g_assert_true(process_stat_cmd_arg(reports[i]));
    }
    start_requested_stats();
    g_assert_null(register_tap_listener(BMS_TAP, &has_hindsight, NULL, 0, NULL, watch_for_hindsight, NULL, NULL));
}

/* Only Wireshark's own time columns ask for it. */
static const nstime_t *time_of_packet(struct packet_provider_data *file G_GNUC_UNUSED, uint32_t number G_GNUC_UNUSED)
{
    static const nstime_t start;
    return &start;
}

static void open_next_file(void)
{
    static const struct packet_provider_funcs provider = {.get_frame_ts = time_of_packet};
    if (session) {
        draw_tap_listeners(true);
        reset_tap_listeners();
        epan_free(session);
    } else {
        start_wireshark();
    }
    session = epan_new(NULL, &provider);
    packet_number = 0;
}

static GByteArray *serial_bytes(uint8_t options, const uint8_t *data, size_t length)
{
    static const uint8_t tags[20] = "\0\x0C\0\x0C" BMS_RECORD_DISSECTOR;
    const uint8_t header[BMS_RECORD_HEADER_LENGTH] = {
        [BMS_RECORD_AT_VERSION] = BMS_RECORD_VERSION,
        [BMS_RECORD_AT_HEADER_LENGTH] = BMS_RECORD_HEADER_LENGTH,
        [BMS_RECORD_AT_SENDER] = options & SENDER_MASK,
        [BMS_RECORD_AT_FLAGS] = options & AFTER_LOSS ? BMS_RECORD_BYTES_LOST : 0,
    };
    GByteArray *bytes = g_byte_array_new();
    g_byte_array_append(g_byte_array_append(bytes, tags, sizeof tags), header, sizeof header);
    g_byte_array_append(bytes, data, (guint)length);
    if (!(options & UNREPAIRED)) {
        repair_frame(bytes->data + bytes->len - length, length);
    }
    return bytes;
}

static GByteArray *can_bytes(const uint8_t *data, size_t length)
{
    const uint8_t size[4] = {(uint8_t)MIN(length - 4, 8)};
    GByteArray *bytes = g_byte_array_new();
    g_byte_array_append(g_byte_array_append(bytes, data, 4), size, sizeof size);
    return g_byte_array_append(bytes, data + 4, size[0]);
}

static void make_packet(packet_t *packet, uint8_t options, const uint8_t *data, size_t length, time_t seconds)
{
    bool is_can = options & ON_CAN && length >= 4;
    *packet = (packet_t){.bytes = is_can ? can_bytes(data, length) : serial_bytes(options, data, length)};
    int encapsulation = is_can ? WTAP_ENCAP_SOCKETCAN : WTAP_ENCAP_WIRESHARK_UPPER_PDU;
#if BMS_WIRESHARK_AT_LEAST(4, 6)
    wtap_setup_packet_rec(&packet->record, encapsulation);
#else
    packet->record.rec_type = REC_TYPE_PACKET;
    packet->record.rec_header.packet_header.pkt_encap = encapsulation;
#endif
    packet->record.presence_flags = WTAP_HAS_TS | WTAP_HAS_CAP_LEN | WTAP_HAS_INTERFACE_ID;
    packet->record.ts.secs = seconds;
    wtap_packet_header *header = &packet->record.rec_header.packet_header;
    header->caplen = header->len = packet->bytes->len;
    header->interface_id = inputs;
    frame_data_init(&packet->state, ++packet_number, &packet->record, 0, 0);
}

/* Returns the Info column. The copy has no spare room, so that the sanitizer sees any read beyond the packet. */
static char *dissect(packet_t *packet, bool with_tree)
{
    guint length = packet->bytes->len;
    uint8_t *exact = memcpy(g_malloc(length), packet->bytes->data, length);
    epan_dissect_t *dissection = epan_dissect_new(session, with_tree, with_tree);
#if BMS_WIRESHARK_AT_LEAST(4, 6)
    packet->record.data = (Buffer){.data = exact, .allocated = length, .first_free = length};
    epan_dissect_run_with_taps(dissection, WTAP_FILE_TYPE_SUBTYPE_UNKNOWN, &packet->record, &packet->state, &columns);
#else
    epan_dissect_run_with_taps(dissection, WTAP_FILE_TYPE_SUBTYPE_UNKNOWN, &packet->record,
                               tvb_new_real_data(exact, length, (int)length), &packet->state, &columns);
#endif
    char *info = g_strdup(columns.columns[info_column].col_data);
    epan_dissect_free(dissection);
    g_free(exact);
    g_assert_true(g_utf8_validate(info, -1, NULL));
    return info;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (inputs++ % INPUTS_IN_A_FILE == 0) {
        open_next_file();
    }
    packet_t packets[MAX_PACKETS];
    size_t count = 0;
    time_t seconds = 1;
    has_hindsight = false;
    for (size_t at = 0; at + 3 <= size && count < MAX_PACKETS; count++) {
        size_t length = MIN(bms_be16(data + at + 1), size - at - 3);
        seconds += data[at] & AFTER_PAUSE ? 20 : 1;
        make_packet(&packets[count], data[at], data + at + 3, length, seconds);
        packets[count].info = dissect(&packets[count], false);
        at += 3 + length;
    }
    /* Only hindsight may make a second pass differ from the first. */
    for (size_t i = 0; has_hindsight && i < count; i++) {
        g_free(packets[i].info);
        packets[i].info = dissect(&packets[i], false);
    }
    /* As if clicked from the last to the first. */
    while (count-- > 0) {
        g_autofree char *info = dissect(&packets[count], true);
        g_assert_cmpstr(info, ==, packets[count].info);
        g_free(packets[count].info);
        frame_data_destroy(&packets[count].state);
        g_byte_array_unref(packets[count].bytes);
    }
    return 0;
}
