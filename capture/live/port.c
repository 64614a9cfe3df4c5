/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/port.h"

/* Only the kernel's termios2 takes any baud rate, and its header cannot be combined with termios.h. */
#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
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
    bool is_missing = cause == ENOENT || cause == ENODEV || cause == ENXIO || cause == EIO;
    return bms_fail(error, "cannot open %s: %s%s", path, g_strerror(cause),
                    is_missing ? "; check that the adapter is plugged in (bmscap -D lists the ports)" : "");
}

static bool fail_not_serial(GError **error, const char *path)
{
    return bms_fail(error, "%s is not a serial port; read a file with -r, a pipe with -i -, or list the ports with -D",
                    path);
}

/* Opening a port raises RTS, which turns on the transmitter of some RS485 adapters. */
static void release_rts(int port)
{
    const int rts = TIOCM_RTS;
    ioctl(port, TIOCMBIC, &rts);
}

/* FTDI adapters otherwise sit on a short request for 16 ms, in which its reply can overtake it on another tap. */
static void ask_for_low_latency(int port)
{
    struct serial_struct serial;
    if (ioctl(port, TIOCGSERIAL, &serial) == 0) {
        serial.flags |= (int)ASYNC_LOW_LATENCY;
        ioctl(port, TIOCSSERIAL, &serial);
    }
}

bool bms_port_is_pseudo(int port)
{
    struct stat status;
    return fstat(port, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

/* Old drivers, stty and whatever is behind a pseudo-terminal know the common rates only by their codes. */
static tcflag_t rate_code(uint32_t baud)
{
    static const struct {
        uint32_t baud;
        tcflag_t code;
    } rates[] = {
        {300, B300},       {600, B600},         {1200, B1200},       {1800, B1800},       {2400, B2400},
        {4800, B4800},     {9600, B9600},       {19200, B19200},     {38400, B38400},     {57600, B57600},
        {115200, B115200}, {230400, B230400},   {460800, B460800},   {500000, B500000},   {576000, B576000},
        {921600, B921600}, {1000000, B1000000}, {1500000, B1500000}, {2000000, B2000000}, {3000000, B3000000},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(rates); i++) {
        if (rates[i].baud == baud) {
            return rates[i].code;
        }
    }
    return BOTHER;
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
        .c_cflag = rate_code(line->baud) | CREAD | CLOCAL | character_format(line),
        .c_cc = {[VMIN] = 1},
        .c_ispeed = line->baud,
        .c_ospeed = line->baud,
    };
    bool applied = ioctl(port, TCSETS2, &settings) == 0 && ioctl(port, TCGETS2, &settings) == 0;
    int cause = errno;
    release_rts(port);
    if (!applied) {
        return bms_fail(error, "cannot set %s to %u baud: %s; try another rate or adapter", path, line->baud,
                        g_strerror(cause));
    }
    /* A driver takes the nearest settings that it has, and reports success. */
    if (ABS((int64_t)settings.c_ospeed - line->baud) * 100 > (int64_t)line->baud * BAUD_TOLERANCE_PERCENT) {
        return bms_fail(error, "%s cannot run at %u baud (it chose %u); use another adapter", path, line->baud,
                        settings.c_ospeed);
    }
    if (((settings.c_cflag ^ character_format(line)) & (CSIZE | PARENB)) && !bms_port_is_pseudo(port)) {
        return bms_fail(error, "%s lacks the data bits or parity that --line asks for; use another adapter", path);
    }
    return true;
}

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

static bool take_over(int port, const char *path, const bms_line_t *line, GError **error)
{
    if (!isatty(port)) {
        return fail_not_serial(error, path);
    }
    if (tcgetpgrp(port) == getpgrp()) {
        return bms_fail(error, "%s is the terminal that bmscap runs in; list the serial ports with -D", path);
    }
    /* Root can open a port that another program has reserved, so look for every kind of reservation. */
    int reserved = 0;
    if ((ioctl(port, TIOCGEXCL, &reserved) == 0 && reserved) || flock(port, LOCK_EX | LOCK_NB) != 0 ||
        has_lock_file(path)) {
        return fail_busy(error, path);
    }
    release_rts(port);
    if (!bms_port_configure(port, path, line, error)) {
        return false;
    }
    /* What came in under the old settings is not escaped, and its echo may be waiting to go out. */
    ioctl(port, TCFLSH, TCIOFLUSH);
    /* A second reader would steal bytes. A pseudo-terminal, though, would stay reserved after our death. */
    if (!bms_port_is_pseudo(port)) {
        ioctl(port, TIOCEXCL);
        ask_for_low_latency(port);
    }
    return true;
}

int bms_port_open(const char *path, const bms_line_t *line, GError **error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISCHR(status.st_mode)) {
        fail_not_serial(error, path);
        return -1;
    }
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
