/* SPDX-License-Identifier: GPL-2.0-or-later */
/* bmslog.so: lets Wireshark open the logs that bmscap -r converts. A log is converted whole when it is opened. */
#include <string.h>

#include "capture/wiretap/claim.h"
#include "capture/wiretap/handle.h"

#if BMS_WIRETAP_RELEASE >= 403
#include <wsutil/plugins.h>
#endif

#define EXPORTED __attribute__((visibility("default")))

typedef struct {
    bms_spool_t *spool;
    uint64_t offset; /* of the next packet in turn */
} log_t;

static int file_type = -1;

static int encapsulation_of(const bms_spool_t *spool, unsigned interface)
{
    return bms_spool_interface(spool, interface)->kind == BMS_OUTPUT_CAN ? WTAP_ENCAP_SOCKETCAN
                                                                         : WTAP_ENCAP_WIRESHARK_UPPER_PDU;
}

static bool read_packet(bms_spool_t *spool, uint64_t *offset, wtap_rec *record, Buffer *bytes, int *error,
                        char **message)
{
    g_autoptr(GError) failure = NULL;
    bms_spooled_t packet;
    if (!bms_spool_read(spool, offset, &packet, &failure)) {
        *error = failure ? WTAP_ERR_BAD_FILE : 0;
        *message = failure ? g_strdup(failure->message) : NULL;
        return false;
    }
#if BMS_WIRETAP_RELEASE >= 405
    wtap_setup_packet_rec(record, encapsulation_of(spool, packet.interface));
#else
    record->rec_type = REC_TYPE_PACKET;
    record->rec_header.packet_header.pkt_encap = encapsulation_of(spool, packet.interface);
#endif
    record->block = wtap_block_create(WTAP_BLOCK_PACKET);
    record->presence_flags = WTAP_HAS_TS | WTAP_HAS_INTERFACE_ID;
    record->ts = (nstime_t){packet.time_us / G_USEC_PER_SEC, (int)(packet.time_us % G_USEC_PER_SEC) * 1000};
    record->tsprec = WTAP_TSPREC_USEC;
    record->rec_header.packet_header.caplen = packet.length;
    record->rec_header.packet_header.len = packet.length;
    record->rec_header.packet_header.interface_id = packet.interface;
    ws_buffer_clean(bytes);
    ws_buffer_append(bytes, (uint8_t *)packet.bytes, packet.length);
    return true;
}

static bms_wtap_bool_t read_next(wtap *handle, BMS_RECORD_PARAMETERS, int *error, char **message, int64_t *offset)
{
    log_t *log = bms_wtap_reader(handle)->private_data;
    *offset = (int64_t)log->offset;
    return read_packet(log->spool, &log->offset, record, BMS_RECORD_BUFFER, error, message);
}

static bms_wtap_bool_t read_at(wtap *handle, int64_t offset, BMS_RECORD_PARAMETERS, int *error, char **message)
{
    const log_t *log = bms_wtap_reader(handle)->private_data;
    uint64_t at = (uint64_t)offset;
    return read_packet(log->spool, &at, record, BMS_RECORD_BUFFER, error, message);
}

static void close_log(wtap *handle)
{
    bms_spool_free(((log_t *)bms_wtap_reader(handle)->private_data)->spool);
}

/* Returns the encapsulation of the whole file. */
static int add_interfaces(wtap *handle, const bms_spool_t *spool)
{
    g_autofree wtapng_iface_descriptions_t *interfaces = wtap_file_get_idb_info(handle);
    int encapsulation = encapsulation_of(spool, 0);
    for (unsigned i = 0; i < bms_spool_interface_count(spool); i++) {
        wtap_block_t block = wtap_block_create(WTAP_BLOCK_IF_ID_AND_INFO);
        *(wtapng_if_descr_mandatory_t *)wtap_block_get_mandatory_data(block) = (wtapng_if_descr_mandatory_t){
            .wtap_encap = encapsulation_of(spool, i),
            .time_units_per_second = G_USEC_PER_SEC,
            .tsprecision = WTAP_TSPREC_USEC,
            .snap_len = BMS_SNAP_LENGTH,
        };
        const char *name = bms_spool_interface(spool, i)->name;
        wtap_block_add_string_option(block, OPT_IDB_NAME, name, strlen(name));
        g_array_append_val(interfaces->interface_data, block);
        encapsulation = encapsulation == encapsulation_of(spool, i) ? encapsulation : WTAP_ENCAP_PER_PACKET;
    }
    return encapsulation;
}

static wtap_open_return_val convert(wtap *handle, bms_log_file_t *file, int *error, char **message)
{
    bms_wtap_reader_t *reader = bms_wtap_reader(handle);
    g_autoptr(bms_spool_t) spool = bms_spool_new(g_get_tmp_dir(), NULL);
    if (!spool || !bms_claim_log(reader->path, file, spool)) {
        return WTAP_OPEN_NOT_MINE;
    }
    g_autoptr(GError) failure = NULL;
    bms_log_result_t result;
    if (!bms_read_log(file, &(bms_log_request_t){0}, spool, &result, &failure)) {
        *error = WTAP_ERR_UNSUPPORTED;
        *message = g_strconcat("bmslog: ", failure->message, NULL);
        return WTAP_OPEN_ERROR;
    }
    /* What bmscap would print goes to Statistics > Capture File Properties. */
    g_autofree char *description = g_strchomp(bms_describe_log(&result, "Warning: "));
    wtap_block_add_string_option(wtap_file_get_shb(handle, 0), OPT_COMMENT, description, strlen(description));

    bms_wtap_head(handle)->file_type = file_type;
    bms_wtap_head(handle)->snap_length = 0;
    reader->encapsulation = add_interfaces(handle, spool);
    reader->time_precision = WTAP_TSPREC_USEC;
    reader->read = read_next;
    reader->seek_read = read_at;
    reader->close = close_log;
    log_t *log = g_new0(log_t, 1);
    log->spool = g_steal_pointer(&spool);
    reader->private_data = log;
    return WTAP_OPEN_MINE;
}

static wtap_open_return_val open_log(wtap *handle, int *error, char **message)
{
    const bms_wtap_head_t *head = bms_wtap_head(handle);
    const bms_wtap_reader_t *reader = head ? bms_wtap_reader(handle) : NULL;
    /* A log is read several times, by its path. */
    if (!reader || head->is_pipe || !reader->path || strcmp(reader->path, "-") == 0 ||
        !g_file_test(reader->path, G_FILE_TEST_IS_REGULAR)) {
        return WTAP_OPEN_NOT_MINE;
    }
    bms_log_file_t file;
    const wtap_open_return_val outcome =
        bms_log_file_open(&file, reader->path, NULL) ? convert(handle, &file, error, message) : WTAP_OPEN_NOT_MINE;
    bms_log_file_close(&file);
    return outcome;
}

static void register_reader(void)
{
    static const struct supported_block_type blocks[] = {
        {WTAP_BLOCK_IF_ID_AND_INFO, MULTIPLE_BLOCKS_SUPPORTED, NO_OPTIONS_SUPPORTED},
        {WTAP_BLOCK_PACKET, MULTIPLE_BLOCKS_SUPPORTED, NO_OPTIONS_SUPPORTED},
    };
    static const struct file_type_subtype_info type = {
        .description = "Text log of BMS or CAN traffic",
        .name = "bmslog",
        .default_file_extension = "log",
        .num_supported_blocks = G_N_ELEMENTS(blocks),
        .supported_blocks = blocks,
    };
    /* Wireshark tries first the readers that list a file's extension, and then those that list none. */
    static struct open_info opener = {
        .name = "BMS or CAN text log", .type = OPEN_INFO_HEURISTIC, .open_routine = open_log};
    file_type = wtap_register_file_type_subtype(&type);
    wtap_register_open_info(&opener, TRUE);
}

EXPORTED const char plugin_version[] = BMS_VERSION;
EXPORTED const int plugin_want_major = WIRESHARK_VERSION_MAJOR;
EXPORTED const int plugin_want_minor = WIRESHARK_VERSION_MINOR;

EXPORTED void plugin_register(void)
{
    static const wtap_plugin plugin = {register_reader};
    wtap_register_plugin(&plugin);
}

#if BMS_WIRETAP_RELEASE >= 403
EXPORTED uint32_t plugin_describe(void)
{
    return WS_PLUGIN_DESC_FILE_TYPE;
}
#endif
