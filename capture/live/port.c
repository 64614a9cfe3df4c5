/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/live/port.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/serial.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "capture/live/parmrk.h"
#include "capture/live/port_list.h"
#include "capture/live/port_lock.h"
#include "capture/live/port_settings.h"

typedef struct {
    bms_live_transport_t transport;
    bms_port_settings_t *settings;
    char *reopen_path;
    bool is_pseudo;
    bool driver_keys_rts;
    bms_parmrk_t decoder;
    unsigned overruns;
} port_t;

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

static bool fail_not_serial(GError **error, const char *path, const bms_source_spec_t *spec)
{
    return bms_fail(error, "%s is not a serial port; %s", path,
                    spec->may_send ? "bmscap -D lists the ports"
                                   : "read a file with -r, a pipe with -i -, or list the ports with -D");
}

/* How often the driver has dropped input; 0 if it does not count. */
static unsigned count_overruns(int descriptor)
{
    struct serial_icounter_struct counts = {0};
    return ioctl(descriptor, TIOCGICOUNT, &counts) == 0 ? (unsigned)counts.overrun + (unsigned)counts.buf_overrun : 0;
}

static bool reserve(int descriptor, const char *path, const bms_source_spec_t *spec, GError **error)
{
    if (!isatty(descriptor)) {
        return fail_not_serial(error, path, spec);
    }
    if (tcgetpgrp(descriptor) == getpgrp()) {
        return bms_fail(error, "%s is the terminal that %s runs in; list the serial ports with bmscap -D", path,
                        g_get_prgname());
    }
    /* Opening has raised RTS. If the port is busy, closing will not lower it, since the other program keeps it open. */
    bms_port_set_rts(descriptor, spec->rts, false);
    return bms_port_lock(descriptor) || fail_busy(error, path);
}

/* Returns the descriptor of a reserved port, or -1. */
static int open_reserved(const char *path, const bms_source_spec_t *spec, GError **error)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISCHR(status.st_mode)) {
        fail_not_serial(error, path, spec);
        return -1;
    }
    if (bms_port_is_locked(path)) {
        fail_busy(error, path);
        return -1;
    }
    int descriptor = open(path, (spec->may_send ? O_RDWR : O_RDONLY) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) {
        fail_opening(error, path, errno);
    } else if (!reserve(descriptor, path, spec, error)) {
        close(descriptor);
        descriptor = -1;
    }
    return descriptor;
}

static void disconnect(bms_live_transport_t *transport)
{
    bms_port_settings_restore(((port_t *)transport)->settings);
    close(transport->descriptor);
    transport->descriptor = -1;
}

static bool open_path(port_t *port, const char *path, const bms_serial_line_t *line, GError **error)
{
    const int descriptor = open_reserved(path, port->transport.spec, error);
    if (descriptor < 0) {
        return false;
    }
    port->transport.descriptor = descriptor;
    port->settings = bms_port_settings_save(descriptor, port->transport.spec->rts);
    if (!bms_port_settings_apply(port->settings, path, line, error)) {
        disconnect(&port->transport);
        return false;
    }
    /* What came in under the old settings is not escaped, and its echo may be waiting to go out. */
    tcflush(descriptor, TCIOFLUSH);
    port->driver_keys_rts = bms_port_settings_claim(port->settings);
    port->is_pseudo = bms_port_is_pseudo(descriptor);
    port->decoder = (bms_parmrk_t){0};
    port->overruns = count_overruns(descriptor);
    return true;
}

/*
 * A name such as ttyUSB0 or pts/4 goes to whichever device comes next, so an adapter is looked for under its name in
 * /dev/serial/by-id, and a pseudo-terminal not at all. A link is the user's own choice of a lasting name.
 */
static char *choose_reopen_path(const port_t *port, const char *path)
{
    if (g_file_test(path, G_FILE_TEST_IS_SYMLINK)) {
        return g_strdup(path);
    }
    if (port->is_pseudo) {
        return NULL;
    }
    char *stable_path = bms_stable_port_path("/", path);
    return stable_path ? stable_path : g_strdup(path);
}

static bool open_port(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error)
{
    port_t *port = (port_t *)transport;
    if (!open_path(port, transport->spec->name, line, error)) {
        return false;
    }
    port->reopen_path = choose_reopen_path(port, transport->spec->name);
    transport->can_reopen = port->reopen_path != NULL;
    return true;
}

static bool reopen(bms_live_transport_t *transport, const bms_serial_line_t *line, int64_t now_us)
{
    (void)now_us;
    port_t *port = (port_t *)transport;
    return open_path(port, port->reopen_path, line, NULL);
}

static bool configure(bms_live_transport_t *transport, const bms_serial_line_t *line, GError **error)
{
    return bms_port_settings_apply(((port_t *)transport)->settings, transport->spec->name, line, error);
}

static void decode(bms_live_transport_t *transport, bms_chunk_t *chunk)
{
    port_t *port = (port_t *)transport;
    const unsigned overruns = count_overruns(transport->descriptor);
    chunk->follows_loss = overruns != port->overruns;
    port->overruns = overruns;
    chunk->from_wire = !port->is_pseudo;
    chunk->length = bms_parmrk_decode(&port->decoder, chunk->bytes, chunk->length, chunk->bytes, chunk->flags);
}

static void set_sending(bms_live_transport_t *transport, bool sending)
{
    if (!sending) {
        tcdrain(transport->descriptor);
    }
    if (transport->spec->rts != BMS_RTS_UNUSED && !((port_t *)transport)->driver_keys_rts) {
        bms_port_set_rts(transport->descriptor, transport->spec->rts, sending);
    }
}

static void clear(bms_live_transport_t *transport)
{
    g_free(((port_t *)transport)->reopen_path);
}

const bms_backend_t bms_port_backend = {
    .size = sizeof(port_t),
    .open = open_port,
    .disconnect = disconnect,
    .reopen = reopen,
    .configure = configure,
    .decode = decode,
    .set_sending = set_sending,
    .clear = clear,
};
