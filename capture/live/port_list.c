/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/port_list.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static char *read_attribute(const char *folder, const char *name)
{
    g_autofree char *path = g_build_filename(folder, name, NULL);
    char *text = NULL;
    return g_file_get_contents(path, &text, NULL, NULL) ? g_strstrip(text) : NULL;
}

static bool is_serial_port(const char *folder, const char *name)
{
    /* Consoles have no device, and the 8250 driver makes ports of type 0 where it found no UART. */
    g_autofree char *device = g_build_filename(folder, "device", NULL);
    g_autofree char *type = read_attribute(folder, "type");
    return (g_file_test(device, G_FILE_TEST_EXISTS) && g_strcmp0(type, "0") != 0) || g_str_has_prefix(name, "rfcomm");
}

static char *describe(const char *folder)
{
    /* The USB device is one level above an ACM port, and two above a converter's. */
    char *product = read_attribute(folder, "device/../product");
    product = product ? product : read_attribute(folder, "device/../../product");
    return product ? product : g_strdup("serial port");
}

char *bms_stable_port_path(const char *root, const char *path)
{
    char device[PATH_MAX];
    g_autofree char *folder = g_build_filename(root, "dev/serial/by-id", NULL);
    g_autoptr(GDir) links = realpath(path, device) ? g_dir_open(folder, 0, NULL) : NULL;
    for (const char *name; links && (name = g_dir_read_name(links));) {
        char target[PATH_MAX];
        g_autofree char *link = g_build_filename(folder, name, NULL);
        if (realpath(link, target) && strcmp(target, device) == 0) {
            return g_steal_pointer(&link);
        }
    }
    return NULL;
}

static void free_port(gpointer data)
{
    bms_listed_port_t *port = data;
    g_free(port->path);
    g_free(port->stable_path);
    g_free(port->description);
    g_free(port);
}

static void add_port(GPtrArray *ports, const char *root, const char *path, const char *description)
{
    for (unsigned i = 0; i < ports->len; i++) {
        if (strcmp(((const bms_listed_port_t *)ports->pdata[i])->path, path) == 0) {
            return;
        }
    }
    bms_listed_port_t *port = g_new(bms_listed_port_t, 1);
    *port = (bms_listed_port_t){g_strdup(path), bms_stable_port_path(root, path), g_strdup(description)};
    g_ptr_array_add(ports, port);
}

static gint compare_paths(gconstpointer first, gconstpointer second)
{
    return strverscmp((*(bms_listed_port_t *const *)first)->path, (*(bms_listed_port_t *const *)second)->path);
}

GPtrArray *bms_list_ports(const char *root)
{
    GPtrArray *ports = g_ptr_array_new_with_free_func(free_port);
    g_autofree char *class_folder = g_build_filename(root, "sys/class/tty", NULL);
    g_autoptr(GDir) terminals = g_dir_open(class_folder, 0, NULL);
    for (const char *name; terminals && (name = g_dir_read_name(terminals));) {
        g_autofree char *folder = g_build_filename(class_folder, name, NULL);
        g_autofree char *path = g_build_filename(root, "dev", name, NULL);
        if (is_serial_port(folder, name) && g_file_test(path, G_FILE_TEST_EXISTS)) {
            g_autofree char *description = describe(folder);
            add_port(ports, root, path, description);
        }
    }
    g_ptr_array_sort(ports, compare_paths);

    const char *variable = g_getenv("BMSCAP_PORTS");
    g_auto(GStrv) added = g_strsplit(variable ? variable : "", ",", -1);
    for (char **name = added; *name; name++) {
        if (*g_strstrip(*name)) {
            add_port(ports, root, *name, "from BMSCAP_PORTS");
        }
    }
    return ports;
}

void bms_print_ports(void)
{
    g_autoptr(GPtrArray) ports = bms_list_ports("/");
    for (unsigned i = 0; i < ports->len; i++) {
        const bms_listed_port_t *port = ports->pdata[i];
        g_print("%s\t%s\t%s\n", port->path, port->stable_path ? port->stable_path : "-", port->description);
    }
    if (ports->len == 0) {
        g_printerr("bmscap: there is no serial port; plug in the adapter, and see what dmesg says of it\n");
    }
}
