/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/frames.h"

#include <string.h>

#include "framing/bytes.h"
#include "framing/ydt1363.h"

static void append_byte(GByteArray *stream, unsigned value)
{
    const guint8 byte = (guint8)value;
    g_byte_array_append(stream, &byte, 1);
}

static void append_word(GByteArray *stream, unsigned value)
{
    append_byte(stream, value >> 8);
    append_byte(stream, value);
}

void append_hex(GByteArray *stream, const char *hex)
{
    for (; *hex; hex += *hex == ' ' ? 1 : 2) {
        if (*hex != ' ') {
            append_byte(stream, (unsigned)(g_ascii_xdigit_value(hex[0]) * 16 + g_ascii_xdigit_value(hex[1])));
        }
    }
}

void append_text(GByteArray *stream, const char *text)
{
    g_byte_array_append(stream, (const guint8 *)text, (guint)strlen(text));
}

void append_noise(GByteArray *stream, GRand *random, unsigned length)
{
    while (length-- > 0) {
        append_byte(stream, g_rand_int(random));
    }
}

static uint32_t sum_from(const GByteArray *stream, unsigned start)
{
    return bms_sum(stream->data + start, stream->len - start);
}

static void append_modbus_crc(GByteArray *stream, unsigned start)
{
    append_word(stream, GUINT16_SWAP_LE_BE(bms_crc16_modbus(stream->data + start, stream->len - start)));
}

void append_modbus(GByteArray *stream, const char *hex)
{
    unsigned start = stream->len;
    append_hex(stream, hex);
    append_modbus_crc(stream, start);
}

static void append_summed(GByteArray *stream, GRand *random, const char *header, unsigned data_length)
{
    unsigned start = stream->len;
    append_hex(stream, header);
    append_noise(stream, random, data_length);
    append_byte(stream, sum_from(stream, start));
}

void append_jk_record(GByteArray *stream, GRand *random)
{
    append_summed(stream, random, "55 AA EB 90 02", 294);
}

static void append_ydt1363(GByteArray *stream, GRand *random, unsigned data_length)
{
    g_autoptr(GString) text = g_string_new(NULL);
    g_string_printf(text, "~20024600%04X", bms_ydt_length_field(2 * (size_t)data_length));
    while (data_length-- > 0) {
        g_string_append_printf(text, "%02X", g_rand_int(random) & 0xFF);
    }
    g_string_append_printf(text, "%04X\r", (0U - bms_sum((const uint8_t *)text->str + 1, text->len - 1)) & 0xFFFF);
    append_text(stream, text->str);
}

void append_random_frame(GByteArray *stream, GRand *random)
{
    unsigned start = stream->len;
    unsigned data_length = 2 * (unsigned)g_rand_int_range(random, 1, 60);
    switch (g_rand_int_range(random, 0, 9)) {
    case 0:
        append_ydt1363(stream, random, data_length);
        break;
    case 1:
        append_summed(stream, random, "A5 01 90 08", 8);
        break;
    case 2:
        append_hex(stream, "7E 14 00 61 00");
        append_word(stream, data_length);
        append_noise(stream, random, data_length);
        append_word(stream, bms_crc16_xmodem(stream->data + start + 1, stream->len - start - 1));
        append_hex(stream, "0D");
        break;
    case 3:
        append_hex(stream, "DD 04 00");
        append_byte(stream, data_length);
        append_noise(stream, random, data_length);
        append_word(stream, 0U - sum_from(stream, start + 2));
        append_hex(stream, "77");
        break;
    case 4:
        append_hex(stream, "4E 57");
        append_word(stream, data_length + 18);
        append_hex(stream, "00000000 06 00 01");
        append_noise(stream, random, data_length);
        append_hex(stream, "00000000 68 0000");
        append_word(stream, sum_from(stream, start));
        break;
    case 5:
        append_jk_record(stream, random);
        break;
    case 6:
        append_summed(stream, random, "AA 55 90 EB 96 00", 13);
        break;
    case 7:
        append_modbus(stream, "01 03 1200 0010");
        break;
    default:
        append_hex(stream, "01 03");
        append_byte(stream, data_length);
        append_noise(stream, random, data_length);
        append_modbus_crc(stream, start);
    }
}

void append_rough_traffic(GByteArray *stream, GRand *random, unsigned count)
{
    while (count-- > 0) {
        gint32 start = (gint32)stream->len;
        append_random_frame(stream, random);
        guint inside = (guint)g_rand_int_range(random, start, (gint32)stream->len);
        switch (g_rand_int_range(random, 0, 8)) {
        case 0:
            g_byte_array_set_size(stream, inside);
            break;
        case 1:
            stream->data[inside] ^= 0x10;
            break;
        case 2:
            append_noise(stream, random, (unsigned)g_rand_int_range(random, 1, 400));
            break;
        default:
            break;
        }
    }
}
