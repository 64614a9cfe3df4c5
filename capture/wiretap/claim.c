/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/wiretap/claim.h"

#include <string.h>

#include "capture/wiretap/handle.h"

/* No more of a file is read to decide. */
#define HEAD_LENGTH ((size_t)256 * 1024)
#define SNIFF_LENGTH 4096
/* A frame of a few bytes may have a good checksum by chance, in a file with many numbers. */
#define CHANCE_FRAME_SHARE 20

/* A log may have a few control characters, and wide text has many NULs. */
static bool is_text(bms_log_file_t *log, const char *head, size_t length)
{
    size_t controls = 0;
    while (length > 0 && head[length - 1] == '\0') {
        length--;
    }
    for (size_t i = 0; i < length; i++) {
        controls += g_ascii_iscntrl(head[i]) && !g_ascii_isspace(head[i]) && head[i] != '\033';
    }
    return controls * 50 <= length || bms_lines_are_wide(log);
}

/* One object or array, unlike a log with an object on each line, or with a stamp in brackets. */
static bool is_json_document(const char *text)
{
    const char *at = text + strspn(text, "\xEF\xBB\xBF \t\r\n");
    const char *inside = at + 1 + (*at ? strspn(at + 1, " \t\r\n") : 0);
    if (!(*at == '{' && *inside == '"') && !(*at == '[' && *inside && strchr("{[\"", *inside))) {
        return false;
    }
    const char *second_line = at + strcspn(at, "\r\n");
    second_line += strspn(second_line, "\r\n");
    return *at == '[' || *second_line != '{';
}

static bool has_evidence(const bms_log_result_t *result)
{
    const bms_format_set_t chosen = result->properties.chosen;
    const bms_format_counts_t serial =
        bms_add_up_formats(&result->counts, bms_formats_of_kind(chosen, BMS_OUTPUT_SERIAL));
    if (chosen & (1U << BMS_FORMAT_pcap)) {
        return false;
    }
    return bms_formats_of_kind(chosen, BMS_OUTPUT_CAN) ||
           (serial.good_bytes > 0 && serial.good_bytes * CHANCE_FRAME_SHARE >= serial.bytes);
}

static bool has_packet(wtap *handle)
{
    wtap_rec record;
    int error = 0;
    char *message = NULL;
    int64_t offset = 0;
#if BMS_WIRETAP_RELEASE >= 405
    wtap_rec_init(&record, 0);
    const bool is_read = wtap_read(handle, &record, &error, &message, &offset);
#else
    Buffer buffer;
    wtap_rec_init(&record);
    ws_buffer_init(&buffer, 0);
    const bool is_read = wtap_read(handle, &record, &buffer, &error, &message, &offset);
    ws_buffer_free(&buffer);
#endif
    wtap_rec_cleanup(&record);
    g_free(message);
    return is_read;
}

/* Wireshark takes much text for JSON, such as any that begins with a digit, and some for a capture without packets. */
static bool opens_without_us(const char *path)
{
    int error = 0;
    char *message = NULL;
    wtap *handle = wtap_open_offline(path, WTAP_TYPE_AUTO, &error, &message, FALSE);
    g_free(message);
    if (!handle) {
        return false;
    }
    const bool is_capture = wtap_file_encap(handle) != WTAP_ENCAP_JSON && has_packet(handle);
    wtap_close(handle);
    return is_capture;
}

static bool is_better_left(const char *path, const bms_log_result_t *result, const bms_spool_t *spool)
{
    if (!opens_without_us(path)) {
        return false;
    }
    /* Its reader of candump's logs stops at any other line, joins the buses, and in 4.6 loses error frames. */
    const bms_log_counts_t *counts = &result->counts;
    const bool is_plain = counts->formats[BMS_FORMAT_candump].frames == counts->lines &&
                          counts->can_error_frames == 0 && bms_spool_interface_count(spool) == 1;
    return is_plain || !(result->properties.chosen >> BMS_FORMAT_candump & 1);
}

bool bms_claim_log(const char *path, bms_log_file_t *log, bms_spool_t *spool)
{
    /* Wireshark asks us too when we ask what it would do. */
    static bool is_asking;
    char head[SNIFF_LENGTH + 1];
    const size_t length = is_asking ? 0 : bms_log_file_peek(log, head, SNIFF_LENGTH);
    head[length] = '\0';
    if (length == 0 || !is_text(log, head, length) || is_json_document(head)) {
        return false;
    }
    const bms_log_request_t request = {.length_limit = HEAD_LENGTH};
    bms_log_result_t result;
    const bool is_read = bms_read_log(log, &request, spool, &result, NULL);
    if (is_read ? !has_evidence(&result) : !result.counts.is_ambiguous || result.counts.unsettled.count < 3) {
        return false;
    }
    is_asking = true;
    const bool is_ours = !is_better_left(path, &result, spool);
    is_asking = false;
    return is_ours;
}
