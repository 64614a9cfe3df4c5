/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/port.h"

/* Only the kernel's termios2 takes any baud rate, and its header cannot be combined with termios.h. */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

/* A UART still reads a sender that is this far off. */
#define BAUD_TOLERANCE_PERCENT 3

static bool fail_busy(GError **error, const char *path)
{
    return bms_fail(error, "%s is busy: close the program that is using it (fuser %s names it)", path, path);
}

static bool fail_opening(GError **error, const char *path, int cause)
{
    struct stat status;
    if (cause == EBUSY) {
        return fail_busy(error, path);
    }
    if (cause == EACCES || cause == EPERM) {
        const struct group *owners = stat(path, &status) == 0 && status.st_gid != 0 ? getgrgid(status.st_gid) : NULL;
        const char *group = owners ? owners->gr_name : "dialout";
        return bms_fail(error,
                        "cannot open %s: permission denied; join the group of the serial ports, usually dialout "
                        "(sudo usermod -aG %s $USER), and log in again",
                        path, group);
    }
    bool is_missing = cause == ENOENT || cause == ENODEV || cause == ENXIO;
    return bms_fail(error, "cannot open %s: %s%s", path, g_strerror(cause),
                    is_missing ? "; check that the adapter is plugged in (bmscap -D lists the ports)" : "");
}

/* Opening a port raises RTS, which turns on the transmitter of some RS485 adapters. False if it has no such line. */
static bool release_rts(int port)
{
    const int rts = TIOCM_RTS;
    return ioctl(port, TIOCMBIC, &rts) == 0;
}

static tcflag_t character_format(const bms_line_t *line)
{
    static const tcflag_t sizes[] = {[5] = CS5, [6] = CS6, [7] = CS7, [8] = CS8};
    static const tcflag_t parities[] = {[BMS_PARITY_ODD] = PARENB | PARODD, [BMS_PARITY_EVEN] = PARENB};
    return sizes[line->data_bits] | parities[line->parity] | (line->stop_bits == 2 ? CSTOPB : 0);
}

bool bms_port_configure(int port, const char *path, const bms_line_t *line, GError **error)
{
    /* Everything left out is off, notably echo and flow control, which would both send. */
    struct termios2 settings = {
        .c_iflag = INPCK | PARMRK,
        .c_cflag = BOTHER | CREAD | CLOCAL | character_format(line),
        .c_cc = {[VMIN] = 1},
        .c_ispeed = line->baud,
        .c_ospeed = line->baud,
    };
    if (ioctl(port, TCSETS2, &settings) != 0 || ioctl(port, TCGETS2, &settings) != 0) {
        return bms_fail(error, "cannot set %s to %u baud: %s", path, line->baud, g_strerror(errno));
    }
    release_rts(port);
    ioctl(port, TCFLSH, TCIFLUSH);
    if (ABS((int64_t)settings.c_ospeed - line->baud) * 100 > (int64_t)line->baud * BAUD_TOLERANCE_PERCENT) {
        return bms_fail(error, "%s cannot run at %u baud (it chose %u); use another adapter", path, line->baud,
                        settings.c_ospeed);
    }
    return true;
}

static bool take_over(int port, const char *path, const bms_line_t *line, GError **error)
{
    if (!isatty(port)) {
        return bms_fail(error, "%s is not a serial port; read a file with -r, or list the ports with -D", path);
    }
    /* Root can open a port that another program has reserved, so look for both kinds of reservation. */
    int reserved = 0;
    if ((ioctl(port, TIOCGEXCL, &reserved) == 0 && reserved) || flock(port, LOCK_EX | LOCK_NB) != 0) {
        return fail_busy(error, path);
    }
    /* A second reader would steal bytes. A pseudo-terminal, which has no RTS, would stay reserved after our death. */
    if (release_rts(port)) {
        ioctl(port, TIOCEXCL);
    }
    return bms_port_configure(port, path, line, error);
}

int bms_port_open(const char *path, const bms_line_t *line, GError **error)
{
    int port = open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (port < 0) {
        fail_opening(error, path, errno);
    } else if (!take_over(port, path, line, error)) {
        close(port);
        port = -1;
    }
    return port;
}

unsigned bms_port_overruns(int port)
{
    struct serial_icounter_struct counts = {0};
    return ioctl(port, TIOCGICOUNT, &counts) == 0 ? (unsigned)counts.overrun + (unsigned)counts.buf_overrun : 0;
}
