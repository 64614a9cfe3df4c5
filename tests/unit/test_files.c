/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What bmscap finds and leaves in the file system: the list of ports, and rotated captures. */
#include <ftw.h>
#include <glob.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "capture/live/port_list.h"
#include "capture/output/rotation.h"
#include "tests/unit/runner.h"

static char *enter_new_folder(void)
{
    char *folder = g_dir_make_tmp("bms-XXXXXX", NULL);
    CU_ASSERT_FATAL(folder && chdir(folder) == 0);
    return folder;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

static void remove_folder(char *folder)
{
    CU_ASSERT(chdir("/") == 0 && nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    g_free(folder);
}

static void make_parent(const char *path)
{
    g_autofree char *parent = g_path_get_dirname(path);
    g_mkdir_with_parents(parent, 0700);
}

static void make_file(const char *path, const char *text)
{
    make_parent(path);
    CU_ASSERT(g_file_set_contents_full(path, text, -1, G_FILE_SET_CONTENTS_NONE, 0600, NULL));
}

static void make_link(const char *path, const char *target)
{
    make_parent(path);
    CU_ASSERT(symlink(target, path) == 0);
}

static void real_ports_are_listed_with_their_stable_names(void)
{
    char *folder = enter_new_folder();
    make_file("sys/usb/product", "FT232R USB UART\n");
    make_file("sys/usb/interface/port/uevent", "");
    make_file("sys/platform/uart/uevent", "");
    make_link("sys/class/tty/ttyUSB10/device", "../../../usb/interface/port");
    make_link("sys/class/tty/ttyUSB2/device", "../../../usb/interface");
    make_link("sys/class/tty/ttyS0/device", "../../../platform/uart");
    make_link("sys/class/tty/ttyS1/device", "../../../platform/uart");
    make_file("sys/class/tty/ttyS0/type", "4\n");
    make_file("sys/class/tty/ttyS1/type", "0\n");
    make_file("sys/class/tty/tty1/uevent", "");
    static const char *const devices[] = {"dev/ttyUSB10", "dev/ttyUSB2", "dev/ttyS0", "dev/ttyS1", "dev/tty1"};
    for (size_t i = 0; i < G_N_ELEMENTS(devices); i++) {
        make_file(devices[i], "");
    }
    make_link("dev/serial/by-id/usb-FTDI", "../../ttyUSB10");

    g_unsetenv("BMSCAP_PORTS");
    g_autoptr(GPtrArray) ports = bms_list_ports(".");
    g_autoptr(GString) listed = g_string_new(NULL);
    for (unsigned i = 0; i < ports->len; i++) {
        const bms_listed_port_t *port = ports->pdata[i];
        g_string_append_printf(listed, "%s %s %s\n", port->path, port->stable_path ? port->stable_path : "-",
                               port->description);
    }
    CU_ASSERT_STRING_EQUAL(listed->str, "./dev/ttyS0 - serial port\n"
                                        "./dev/ttyUSB2 - FT232R USB UART\n"
                                        "./dev/ttyUSB10 ./dev/serial/by-id/usb-FTDI FT232R USB UART\n");
    remove_folder(folder);
}

/* Writes a record at each of the seconds 0, 30, 60, 90 and 200, and lists the files in order. */
static void assert_rotates_into(const char *pattern, bms_rotation_limits_t limits, const char *expected)
{
    static const int seconds[] = {0, 30, 60, 90, 200};
    char *folder = enter_new_folder();
    g_setenv("TZ", "UTC", TRUE);
    tzset();
    bms_rotation_t *rotation = bms_rotation_open(pattern, limits, 0, NULL);
    const bms_serial_line_t line = {0};
    bms_record_t record = {.line = &line, .bytes = (const uint8_t *)"x", .length = 1};
    for (size_t i = 0; i < G_N_ELEMENTS(seconds); i++) {
        record.time_us = seconds[i] * G_TIME_SPAN_SECOND;
        CU_ASSERT(bms_rotation_is_complete(rotation, record.time_us) || bms_rotation_write(rotation, &record, NULL));
    }
    CU_ASSERT(bms_rotation_close(rotation, NULL));

    glob_t files;
    CU_ASSERT_FATAL(glob("*", 0, NULL, &files) == 0);
    g_autofree char *names = g_strjoinv(" ", files.gl_pathv);
    CU_ASSERT_STRING_EQUAL(names, expected);
    globfree(&files);
    remove_folder(folder);
}

static void rotated_files_are_named_as_tcpdumps(void)
{
    const int64_t minute = G_TIME_SPAN_MINUTE;
    assert_rotates_into("%M", (bms_rotation_limits_t){0}, "%M");
    assert_rotates_into("f", (bms_rotation_limits_t){.size = 1}, "f f1 f2 f3 f4");
    assert_rotates_into("f", (bms_rotation_limits_t){.size = 1, .files = 2}, "f0 f1");
    assert_rotates_into("%M%S", (bms_rotation_limits_t){.time_us = minute}, "0000 0100 0320");
    assert_rotates_into("%M%S", (bms_rotation_limits_t){.time_us = minute, .files = 2}, "0000 0100");
    assert_rotates_into("%M_", (bms_rotation_limits_t){.size = 1, .time_us = minute}, "00_ 00_1 01_ 01_1 03_");
}

static void a_name_that_the_time_does_not_change_is_not_overwritten(void)
{
    assert_rotates_into("f", (bms_rotation_limits_t){.time_us = G_TIME_SPAN_MINUTE}, "f f1 f2");
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(real_ports_are_listed_with_their_stable_names),
    BMS_TEST(rotated_files_are_named_as_tcpdumps),
    BMS_TEST(a_name_that_the_time_does_not_change_is_not_overwritten),
    CU_TEST_INFO_NULL,
};
