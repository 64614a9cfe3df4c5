/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "capture/bmscap/extcap.h"

#include <errno.h>
#include <fcntl.h>
#include <pcap/dlt.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "capture/live/baud_search.h"
#include "capture/live/port_list.h"
#include "capture/output/file.h"

/* The interface for whatever is not in the list; its dialog asks for the port. */
#define ANY_PORT "bmscap"
#define HANG_UP_TRIES 100
#define HANG_UP_PAUSE_US 50000

typedef struct {
    gboolean lists_interfaces;
    gboolean lists_link_types;
    gboolean lists_options;
    gboolean captures;
    char *interface;
    char *filter;
    char *fifo;
    char *control_in;
    char *control_out;
    char *port;
    char *bms_port;
    char *baud;
    char *other_baud;
    char *format;
} call_t;

bool bms_is_extcap_call(char **argv)
{
    for (; *argv; argv++) {
        if (g_str_has_prefix(*argv, "--extcap-")) {
            return true;
        }
    }
    return false;
}

static void print_version(void)
{
    printf("extcap {version=%s}{display=BMS serial lines}\n", BMS_VERSION);
}

static void print_interfaces(void)
{
    print_version();
    g_autoptr(GPtrArray) ports = bms_list_ports("/");
    for (unsigned i = 0; i < ports->len; i++) {
        bms_listed_port_t *port = ports->pdata[i];
        printf("interface {value=%s}{display=BMS serial line, %s}\n", port->path,
               g_strdelimit(port->description, "{}\n", ' '));
    }
    printf("interface {value=" ANY_PORT "}{display=BMS on another port or a TCP gateway}\n");
    bms_extcap_control_declare();
}

static void print_options(const char *interface)
{
    static const char *const formats[] = {"8N1", "8E1", "8O1", "8N2", "7E1", "7O1"};
    printf("arg {number=0}{call=--baud}{display=Baud rate}{type=selector}"
           "{tooltip=auto tries the usual rates until checksums hold}\n"
           "value {arg=0}{value=auto}{display=auto}{default=true}\n");
    for (const uint32_t *baud = bms_usual_bauds; *baud; baud++) {
        printf("value {arg=0}{value=%u}{display=%u}{default=false}\n", *baud, *baud);
    }
    printf("arg {number=1}{call=--line}{display=Line settings}{type=selector}"
           "{tooltip=Data bits, parity and stop bits}\n");
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        printf("value {arg=1}{value=%s}{display=%s}{default=%s}\n", formats[i], formats[i], i ? "false" : "true");
    }
    /* Wireshark 4.0 has no selector that takes typing. */
    printf("arg {number=2}{call=--other-baud}{display=Other baud rate}{type=string}{validation=^[0-9]*$}"
           "{tooltip=A rate that is not in the list; it overrides the choice there}\n");
    if (g_strcmp0(interface, ANY_PORT) == 0) {
        printf("arg {number=3}{call=--port}{display=Port}{type=string}{required=true}"
               "{tooltip=The path of a serial port, or tcp://HOST:PORT}\n");
    }
    printf("arg {number=4}{call=--bms}{display=Second port, on the BMS's wire}{type=string}"
           "{tooltip=For a UART with two wires, of which the first port hears the host's. Leave it empty for RS485}\n");
}

static bool is_given(const char *value)
{
    return value && *value;
}

static void add_option(GPtrArray *words, const char *option, const char *value)
{
    if (is_given(value)) {
        g_ptr_array_add(words, g_strconcat(option, "=", value, NULL));
    }
}

static bool build_command(const call_t *call, char ***command, GError **error)
{
    const char *port = g_strcmp0(call->interface, ANY_PORT) == 0 ? call->port : call->interface;
    if (!is_given(port)) {
        return bms_fail(error, "name the port in the interface's options, or with -o extcap." ANY_PORT ".port:PORT");
    }
    if (!is_given(call->fifo)) {
        return bms_fail(error, "--capture needs --fifo");
    }
    const char *chosen_baud = is_given(call->baud) ? call->baud : "auto";
    const char *baud = is_given(call->other_baud) ? call->other_baud : chosen_baud;
    /* The dialog always gives a rate, but a gateway's cannot be searched for. */
    bool has_no_rate = strstr(port, "://") && strcmp(baud, "auto") == 0;

    GPtrArray *words = g_ptr_array_new();
    g_ptr_array_add(words, g_strdup("bmscap"));
    /* No status line: Wireshark shows whatever comes on standard error as a failure. */
    g_ptr_array_add(words, g_strdup("--quiet"));
    add_option(words, is_given(call->bms_port) ? "--host" : "--interface", port);
    add_option(words, "--bms", call->bms_port);
    add_option(words, "--baud", has_no_rate ? NULL : baud);
    add_option(words, "--line", has_no_rate ? NULL : call->format);
    add_option(words, "--write", call->fifo);
    g_ptr_array_add(words, NULL);
    *command = (char **)g_ptr_array_free(words, FALSE);
    return true;
}

static void answer_query(const call_t *call)
{
    if (call->lists_interfaces) {
        print_interfaces();
    } else if (call->lists_link_types) {
        printf("dlt {number=%d}{name=WIRESHARK_UPPER_PDU}{display=BMS serial line}\n", DLT_WIRESHARK_UPPER_PDU);
    } else if (call->lists_options) {
        print_options(call->interface);
    } else if (is_given(call->filter)) {
        printf("bmscap has no capture filters; use a display filter\n");
    } else if (!call->interface) {
        print_version();
    }
}

static bool read_call(call_t *call, char **argv, GError **error)
{
    const GOptionEntry entries[] = {
        {"extcap-interfaces", 0, 0, G_OPTION_ARG_NONE, &call->lists_interfaces, NULL, NULL},
        {"extcap-dlts", 0, 0, G_OPTION_ARG_NONE, &call->lists_link_types, NULL, NULL},
        {"extcap-config", 0, 0, G_OPTION_ARG_NONE, &call->lists_options, NULL, NULL},
        {"capture", 0, 0, G_OPTION_ARG_NONE, &call->captures, NULL, NULL},
        {"extcap-interface", 0, 0, G_OPTION_ARG_FILENAME, &call->interface, NULL, NULL},
        {"extcap-capture-filter", 0, 0, G_OPTION_ARG_FILENAME, &call->filter, NULL, NULL},
        {"fifo", 0, 0, G_OPTION_ARG_FILENAME, &call->fifo, NULL, NULL},
        {"extcap-control-in", 0, 0, G_OPTION_ARG_FILENAME, &call->control_in, NULL, NULL},
        {"extcap-control-out", 0, 0, G_OPTION_ARG_FILENAME, &call->control_out, NULL, NULL},
        {"port", 0, 0, G_OPTION_ARG_FILENAME, &call->port, NULL, NULL},
        {"bms", 0, 0, G_OPTION_ARG_FILENAME, &call->bms_port, NULL, NULL},
        {"baud", 'b', 0, G_OPTION_ARG_STRING, &call->baud, NULL, NULL},
        {"other-baud", 0, 0, G_OPTION_ARG_STRING, &call->other_baud, NULL, NULL},
        {"line", 0, 0, G_OPTION_ARG_STRING, &call->format, NULL, NULL},
        {0},
    };
    g_autoptr(GOptionContext) context = g_option_context_new(NULL);
    g_option_context_add_main_entries(context, entries, NULL);
    /* Each release of Wireshark passes a few more, such as those for logging and cleaning up. */
    g_option_context_set_ignore_unknown_options(context, TRUE);
    g_auto(GStrv) arguments = g_strdupv(argv);
    return g_option_context_parse_strv(context, &arguments, error);
}

static void clear_call(call_t *call)
{
    char *texts[] = {call->interface, call->filter,     call->fifo,   call->port,       call->bms_port,
                     call->baud,      call->other_baud, call->format, call->control_in, call->control_out};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++) {
        g_free(texts[i]);
    }
}

bool bms_extcap_answer(char **argv, char ***command, bms_extcap_control_t *control, GError **error)
{
    call_t call = {0};
    bool answered = read_call(&call, argv, error);
    if (answered && call.captures) {
        bms_extcap_control_open(control, call.control_in, call.control_out);
        answered = build_command(&call, command, error);
    } else if (answered) {
        answer_query(&call);
    }
    clear_call(&call);
    return answered;
}

void bms_extcap_hang_up(char **argv)
{
    call_t call = {0};
    read_call(&call, argv, NULL);
    /* Wireshark starts the FIFO's reader only after us. */
    for (int tries = 0; call.fifo && tries < HANG_UP_TRIES; tries++) {
        int fifo = bms_open_fifo(call.fifo, O_WRONLY);
        if (fifo >= 0) {
            close(fifo);
        }
        if (fifo >= 0 || errno != ENXIO) {
            break;
        }
        g_usleep(HANG_UP_PAUSE_US);
    }
    clear_call(&call);
}
