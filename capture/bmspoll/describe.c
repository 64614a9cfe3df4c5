/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmspoll/describe.h"

#include "framing/modbus.h"

/* DIP switches count up to 16. Higher addresses are written in hexadecimal in the makers' documents. */
void bms_append_address(GString *text, unsigned address)
{
    g_string_append_printf(text, address <= 16 ? "%u" : "0x%02X", address);
}

char *bms_describe_place(const bms_poll_protocol_t *protocol, unsigned address, uint32_t baud)
{
    GString *text = g_string_new(NULL);
    if (baud) {
        g_string_append_printf(text, " at %u baud", baud);
    }
    if (!protocol->has_no_address) {
        g_string_append(text, baud ? ", address " : " at address ");
        bms_append_address(text, address);
    }
    return g_string_free(text, FALSE);
}

char *bms_describe_read(const bms_read_t *read)
{
    if (read->count == 0) {
        return g_strdup_printf("command 0x%02X", read->code);
    }
    return g_strdup_printf("the read of %u %s%s at 0x%04X", read->count,
                           read->code == BMS_MODBUS_READ_COILS ? "coil" : "register", read->count == 1 ? "" : "s",
                           read->start);
}
