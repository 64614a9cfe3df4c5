/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/port_settings.h"

/* Only the kernel's termios2 takes any baud rate, and its header cannot be combined with termios.h. */
#include <asm/termbits.h>
#include <errno.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

/* A UART still reads a sender that is this far off. */
#define BAUD_TOLERANCE_PERCENT 3

struct bms_port_settings {
    bms_port_settings_t *_Atomic next;
    int port;
    bms_rts_t rts;
    struct termios2 terminal;
    struct serial_rs485 rs485;
    bool changed_rs485;
    bool changed_latency;
    bool is_exclusive;
};

/* The ports that are open. A signal handler may walk this list at any moment. */
static bms_port_settings_t *_Atomic all_saved;

bool bms_port_is_pseudo(int port)
{
    struct stat status;
    return fstat(port, &status) == 0 && major(status.st_rdev) >= UNIX98_PTY_SLAVE_MAJOR &&
           major(status.st_rdev) < UNIX98_PTY_SLAVE_MAJOR + UNIX98_PTY_MAJOR_COUNT;
}

void bms_port_set_rts(int port, bms_rts_t rts, bool sending)
{
    const int line = TIOCM_RTS;
    ioctl(port, sending == (rts == BMS_RTS_LOW) ? TIOCMBIC : TIOCMBIS, &line);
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

static tcflag_t character_format(const bms_serial_line_t *line)
{
    static const tcflag_t sizes[] = {[5] = CS5, [6] = CS6, [7] = CS7, [8] = CS8};
    static const tcflag_t parities[] = {[BMS_PARITY_ODD] = PARENB | PARODD, [BMS_PARITY_EVEN] = PARENB};
    return sizes[line->data_bits] | parities[line->parity] | (line->stop_bits == 2 ? CSTOPB : 0);
}

bool bms_port_settings_apply(const bms_port_settings_t *saved, const char *path, const bms_serial_line_t *line,
                             GError **error)
{
    const int port = saved->port;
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
    bms_port_set_rts(port, saved->rts, false); /* a change of settings can raise it */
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

/* True if that was a change. */
static bool set_low_latency(int port, bool wanted)
{
    struct serial_struct serial = {0};
    if (ioctl(port, TIOCGSERIAL, &serial) != 0 || !!(serial.flags & ASYNC_LOW_LATENCY) == wanted) {
        return false;
    }
    serial.flags ^= (int)ASYNC_LOW_LATENCY;
    return ioctl(port, TIOCSSERIAL, &serial) == 0;
}

/* The driver releases RTS right after the last bit, which a program cannot. */
static bool start_rs485_mode(bms_port_settings_t *saved)
{
    const uint32_t flags =
        SER_RS485_ENABLED | (saved->rts == BMS_RTS_HIGH ? SER_RS485_RTS_ON_SEND : SER_RS485_RTS_AFTER_SEND);
    struct serial_rs485 mode = {.flags = flags};
    saved->changed_rs485 = ioctl(saved->port, TIOCGRS485, &saved->rs485) == 0;
    if (!saved->changed_rs485 || ioctl(saved->port, TIOCSRS485, &mode) != 0) {
        return false;
    }
    if ((mode.flags & flags) == flags) {
        return true;
    }
    /* The driver has only the other polarity. */
    ioctl(saved->port, TIOCSRS485, &(struct serial_rs485){0});
    bms_port_set_rts(saved->port, saved->rts, false);
    return false;
}

bool bms_port_settings_claim(bms_port_settings_t *saved)
{
    /* A second reader would steal bytes. A pseudo-terminal, though, would stay reserved after kill -9. */
    saved->is_exclusive = !bms_port_is_pseudo(saved->port) && ioctl(saved->port, TIOCEXCL) == 0;
    /* FTDI adapters otherwise hold a request back for 16 ms, in which the reply can overtake it on a second port. */
    saved->changed_latency = set_low_latency(saved->port, true);
    return saved->rts != BMS_RTS_UNUSED && start_rs485_mode(saved);
}

static void put_back(const bms_port_settings_t *saved)
{
    if (saved->changed_latency) {
        set_low_latency(saved->port, false);
    }
    if (saved->changed_rs485) {
        struct serial_rs485 mode = saved->rs485;
        ioctl(saved->port, TIOCSRS485, &mode);
    }
    if (saved->is_exclusive) {
        ioctl(saved->port, TIOCNXCL);
    }
    /* Unread input is still escaped, and the next program would read each FF in it twice. */
    ioctl(saved->port, TCFLSH, TCIFLUSH);
    ioctl(saved->port, TCSETS2, &saved->terminal);
    bms_port_set_rts(saved->port, saved->rts, false);
}

void bms_port_settings_restore_all(void)
{
    for (const bms_port_settings_t *saved = all_saved; saved; saved = saved->next) {
        put_back(saved);
    }
}

static void restore_and_die(int number)
{
    bms_port_settings_restore_all();
    raise(number);
}

/* Takes each signal that would kill the program, unless it is ignored or handled already. */
static void catch_fatal_signals(void)
{
    static const int numbers[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGILL,  SIGABRT, SIGBUS,  SIGFPE,
                                  SIGUSR1, SIGSEGV, SIGUSR2, SIGALRM, SIGTERM, SIGXCPU, SIGTRAP};
    const struct sigaction fatal = {.sa_handler = restore_and_die, .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
        struct sigaction current;
        if (sigaction(numbers[i], NULL, &current) == 0 && current.sa_handler == SIG_DFL) {
            sigaction(numbers[i], &fatal, NULL);
        }
    }
}

bms_port_settings_t *bms_port_settings_save(int port, bms_rts_t rts)
{
    bms_port_settings_t *saved = g_new0(bms_port_settings_t, 1);
    saved->port = port;
    saved->rts = rts;
    ioctl(port, TCGETS2, &saved->terminal);
    saved->next = all_saved;
    all_saved = saved;
    catch_fatal_signals();
    return saved;
}

void bms_port_settings_restore(bms_port_settings_t *saved)
{
    put_back(saved);
    bms_port_settings_t *_Atomic *link = &all_saved;
    while (*link != saved) {
        link = &(*link)->next;
    }
    *link = saved->next;
    g_free(saved);
}
