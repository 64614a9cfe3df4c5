/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/transports/characteristics.h"

#include "dissectors/registry.h"

#define HANDLE_TABLE "btatt.handle"

enum {
    AT_HANDLE = 1,
    AT_UUID = 3,
};

static dissector_handle_t declared_handle;
static wmem_map_t *declared_in; /* device and handle, to the first packet that declared them */
static wmem_list_t *taken_handles;

static void reset(void)
{
    declared_in = wmem_map_new(wmem_file_scope(), wmem_str_hash, g_str_equal);
    taken_handles = wmem_list_new(wmem_file_scope());
}

static void give_back(gpointer handle, gpointer unused _U_)
{
    if (dissector_get_uint_handle(find_dissector_table(HANDLE_TABLE), GPOINTER_TO_UINT(handle)) == declared_handle) {
        dissector_delete_uint(HANDLE_TABLE, GPOINTER_TO_UINT(handle), declared_handle);
    }
}

static void clean_up(void)
{
    wmem_list_foreach(taken_handles, give_back, NULL);
}

/* Leaves it alone if the user has chosen a dissector for it. */
static void take(uint16_t handle)
{
    if (!dissector_get_uint_handle(find_dissector_table(HANDLE_TABLE), handle)) {
        dissector_add_uint(HANDLE_TABLE, handle, declared_handle);
        wmem_list_prepend(taken_handles, GUINT_TO_POINTER(handle));
    }
}

/* 0 for a long UUID that has no short form. */
static uint32_t short_uuid(tvbuff_t *tvb)
{
    static const uint8_t base[12] = {0xFB, 0x34, 0x9B, 0x5F, 0x80, 0x00, 0x00, 0x80, 0x00, 0x10, 0x00, 0x00};
    int length = tvb_captured_length_remaining(tvb, AT_UUID);
    if (length == 2) {
        return tvb_get_letohs(tvb, AT_UUID);
    }
    bool is_based = length == 16 && tvb_memeql(tvb, AT_UUID, base, sizeof base) == 0;
    return is_based ? tvb_get_letohl(tvb, AT_UUID + sizeof base) : 0;
}

static bool is_serial_port(uint32_t uuid)
{
    for (unsigned i = 0; i < BMS_PROTOCOL_COUNT; i++) {
        for (const uint16_t *port = bms_protocol_at(i)->bluetooth_uuids; port && *port; port++) {
            if (*port == uuid) {
                return true;
            }
        }
    }
    return false;
}

static char *key_of(wmem_allocator_t *scope, const char *device, uint32_t handle)
{
    return wmem_strdup_printf(scope, "%s %u", device, handle);
}

void bms_note_declaration(tvbuff_t *tvb, const packet_info *pinfo, const char *device)
{
    if (PINFO_FD_VISITED(pinfo) || !is_serial_port(short_uuid(tvb))) {
        return;
    }
    uint16_t handle = tvb_get_letohs(tvb, AT_HANDLE);
    if (!bms_is_declared(pinfo, device, handle)) {
        wmem_map_insert(declared_in, key_of(wmem_file_scope(), device, handle), GUINT_TO_POINTER(pinfo->num));
        take(handle);
    }
}

bool bms_is_declared(const packet_info *pinfo, const char *device, uint32_t handle)
{
    uint32_t packet = GPOINTER_TO_UINT(wmem_map_lookup(declared_in, key_of(pinfo->pool, device, handle)));
    return packet != 0 && packet <= pinfo->num;
}

void bms_register_characteristics(void)
{
    register_init_routine(reset);
    register_cleanup_routine(clean_up);
}

void bms_hand_off_characteristics(dissector_handle_t by_uuid, dissector_handle_t by_handle)
{
    declared_handle = by_handle;
    for (unsigned i = 0; i < BMS_PROTOCOL_COUNT; i++) {
        for (const uint16_t *port = bms_protocol_at(i)->bluetooth_uuids; port && *port; port++) {
            char text[sizeof "0000ff01-0000-1000-8000-00805f9b34fb"];
            g_snprintf(text, sizeof text, "%04x", *port);
            dissector_add_string("bluetooth.uuid", text, by_uuid);
            g_snprintf(text, sizeof text, "0000%04x-0000-1000-8000-00805f9b34fb", *port);
            dissector_add_string("bluetooth.uuid", text, by_uuid);
        }
    }
}
