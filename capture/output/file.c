/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/output/file.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/major.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

bool bms_is_standard_output(const char *path)
{
    return strcmp(path, "-") == 0;
}

bool bms_output_file_fail(const char *path, int cause, GError **error)
{
    const char *cure = "";
    if (cause == ENOSPC || cause == EDQUOT) {
        cure = "; the disk is full: free some space, or write elsewhere with -w";
    } else if (cause == EFBIG) {
        cure = "; raise ulimit -f, or split a live capture with -C";
    } else if (cause == EPIPE) {
        cure = "; check the command that should read it";
    } else if (cause == EACCES || cause == EROFS) {
        cure = "; choose a place that you may write to with -w";
    } else if (cause == ENOENT) {
        cure = "; create its folder first";
    }
    return bms_fail(error, "cannot write %s: %s%s", bms_is_standard_output(path) ? "standard output" : path,
                    g_strerror(cause), cure);
}

/* /dev/null, /dev/zero and /dev/full. Their major number is also that of /dev/mem and /dev/port. */
static bool is_data_sink(dev_t device)
{
    return device == makedev(MEM_MAJOR, 3) || device == makedev(MEM_MAJOR, 5) || device == makedev(MEM_MAJOR, 7);
}

bool bms_output_file_check(const char *path, GError **error)
{
    struct stat status;
    if ((bms_is_standard_output(path) ? fstat(STDOUT_FILENO, &status) : stat(path, &status)) != 0) {
        return (errno == ENOENT && *path) || bms_output_file_fail(path, errno, error);
    }
    /* Only an open device can be asked if it is a terminal, so every device is refused that may be one. */
    if (S_ISCHR(status.st_mode) && !is_data_sink(status.st_rdev)) {
        return bms_fail(error, "will not write a capture to a terminal or serial port; give -w a file, or pipe -w - "
                               "into wireshark -k -i - or tshark -r -");
    }
    if (S_ISBLK(status.st_mode) || S_ISDIR(status.st_mode)) {
        return bms_fail(error, "cannot write %s: it is a %s; give -w the name of a file", path,
                        S_ISDIR(status.st_mode) ? "folder" : "disk");
    }
    return true;
}

bool bms_output_file_check_writable(const char *path, GError **error)
{
    if (!bms_output_file_check(path, error)) {
        return false;
    }
    g_autofree char *folder = g_path_get_dirname(path);
    return bms_is_standard_output(path) || access(path, W_OK) == 0 || (errno == ENOENT && access(folder, W_OK) == 0) ||
           bms_output_file_fail(path, errno, error);
}

FILE *bms_output_file_open(const char *path, GError **error)
{
    if (!bms_output_file_check(path, error)) {
        return NULL;
    }
    FILE *file = bms_is_standard_output(path) ? stdout : fopen(path, "wbe");
    if (!file) {
        bms_output_file_fail(path, errno, error);
    }
    return file;
}

int bms_open_fifo(const char *path, int access_mode)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISFIFO(status.st_mode)) {
        errno = EINVAL;
        return -1;
    }
    return open(path, access_mode | O_NONBLOCK | O_CLOEXEC);
}
