/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "dissectors/core/text.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "framing/bytes.h"

const char *bms_padded_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t size, const char *padding)
{
    const uint8_t *end = size ? memchr(bytes, 0, size) : NULL;
    end = end ? end : bytes + size;
    while (end > bytes && (end[-1] == ' ' || end[-1] == 0xFF || strchr(padding, end[-1]))) {
        end--;
    }
    while (bytes < end && *bytes == ' ') {
        bytes++;
    }
    wmem_strbuf_t *text = wmem_strbuf_new(scope, "");
    for (; bytes < end; bytes++) {
        if (g_ascii_isprint(*bytes)) {
            wmem_strbuf_append_c(text, (char)*bytes);
        } else {
            wmem_strbuf_append_printf(text, "\\x%02X", *bytes);
        }
    }
    return wmem_strbuf_get_str(text);
}

const char *bms_text(wmem_allocator_t *scope, const uint8_t *bytes, size_t size)
{
    return bms_padded_text(scope, bytes, size, "");
}

const char *bms_dotted_version(wmem_allocator_t *scope, const uint8_t *bytes, size_t size)
{
    char *text = wmem_alloc0(scope, sizeof "255." * size + 1);
    char *end = text;
    for (size_t i = 0; i < size; i++) {
        end = bms_write_number(i ? g_stpcpy(end, ".") : end, bytes[i]);
    }
    return text;
}

const char *bms_date_time(wmem_allocator_t *scope, const uint8_t *bytes, size_t size)
{
    static const char separators[] = "-- ::";
    unsigned year = size == 7 ? bms_be16(bytes++) : 2000U + bytes[0];
    char *text = wmem_alloc(scope, sizeof "65535-255-255 255:255:255");
    char *end = year < 1000 ? text + snprintf(text, sizeof "0000", "%04u", year) : bms_write_number(text, year);
    for (size_t i = 1; i < (size < 6 ? 3 : 6); i++) {
        *end++ = separators[i - 1];
        end = bms_write_number(bytes[i] < 10 ? g_stpcpy(end, "0") : end, bytes[i]);
    }
    return text;
}

char *bms_write_number(char *out, double value)
{
    if (!(fabs(value) < 1e12)) {
        return out + snprintf(out, BMS_NUMBER_LENGTH, "%g", value);
    }
    uint64_t thousandths = (uint64_t)(fabs(value) * 1000 + 0.5); /* NOLINT(bugprone-incorrect-roundings): positive */
    if (value < 0 && thousandths != 0) {
        *out++ = '-';
    }
    uint64_t whole = thousandths / 1000;
    unsigned fraction = (unsigned)(thousandths - whole * 1000);
    char *end = out + 1;
    for (uint64_t power = 10; power <= whole; power *= 10) {
        end++;
    }
    for (char *digit = end; digit > out; whole /= 10) {
        *--digit = (char)('0' + whole % 10);
    }
    if (fraction != 0) {
        end[0] = '.';
        end[1] = (char)('0' + fraction / 100);
        end[2] = (char)('0' + fraction / 10 % 10);
        end[3] = (char)('0' + fraction % 10);
        end += 4 - (end[3] == '0') - (fraction % 100 == 0);
    }
    *end = '\0';
    return end;
}
