/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/port_lock.h"

#include <errno.h>
#include <glib.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* minicom and its kin reserve a port with a file that holds their process ID. */
static bool has_lock_file(const char *path)
{
    char device[PATH_MAX];
    g_autofree char *name = g_path_get_basename(realpath(path, device) ? device : path);
    g_autofree char *lock = g_strconcat("/var/lock/LCK..", name, NULL);
    g_autofree char *text = NULL;
    pid_t owner = g_file_get_contents(lock, &text, NULL, NULL) ? (pid_t)g_ascii_strtoll(text, NULL, 10) : 0;
    return owner > 0 && (kill(owner, 0) == 0 || errno == EPERM);
}

/* A line of /proc/locks names the file by device and inode: "1: FLOCK  ADVISORY  WRITE 812 00:05:394 0 EOF". */
static bool is_in_lock_table(const char *path)
{
    struct stat status;
    g_autofree char *table = NULL;
    if (stat(path, &status) != 0 || !g_file_get_contents("/proc/locks", &table, NULL, NULL)) {
        return false;
    }
    g_autofree char *file =
        g_strdup_printf(" %02x:%02x:%ju ", major(status.st_dev), minor(status.st_dev), (uintmax_t)status.st_ino);
    return strstr(table, file) != NULL;
}

bool bms_port_is_locked(const char *path)
{
    return has_lock_file(path) || is_in_lock_table(path);
}

bool bms_port_lock(int port)
{
    /* TIOCEXCL makes open() fail for everyone but root, who has to ask. */
    int is_exclusive = 0;
    return !(ioctl(port, TIOCGEXCL, &is_exclusive) == 0 && is_exclusive) && flock(port, LOCK_EX | LOCK_NB) == 0;
}
