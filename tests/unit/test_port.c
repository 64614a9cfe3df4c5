/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a pseudo-terminal lacks: RTS, RS485 mode and low latency. The ioctl() here plays a driver that has them. */
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "capture/live/connection.h"
#include "tests/unit/runner.h"

static struct {
    int line; /* the far end of the pseudo-terminal */
    bool rts;
    bool rts_while_sending;
    uint32_t rs485_abilities;
    struct serial_rs485 rs485;
    struct serial_struct serial;
} driver;

static const bms_serial_line_t line = {.baud = 9600, .data_bits = 8, .stop_bits = 1};

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved */
int ioctl(int descriptor, unsigned long request, ...)
{
    va_list arguments;
    va_start(arguments, request);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    if (request == TIOCMBIS || request == TIOCMBIC) {
        struct pollfd sent = {.fd = driver.line, .events = POLLIN};
        char byte = 0;
        if (poll(&sent, 1, 0) == 1 && read(driver.line, &byte, 1) == 1) {
            driver.rts_while_sending = driver.rts;
        }
        driver.rts = request == TIOCMBIS;
    } else if (request == TIOCGSERIAL) {
        *(struct serial_struct *)argument = driver.serial;
    } else if (request == TIOCSSERIAL) {
        driver.serial = *(struct serial_struct *)argument;
    } else if (request == TIOCGRS485 && driver.rs485_abilities) {
        *(struct serial_rs485 *)argument = driver.rs485;
    } else if (request == TIOCSRS485 && driver.rs485_abilities) {
        ((struct serial_rs485 *)argument)->flags &= driver.rs485_abilities;
        driver.rs485 = *(struct serial_rs485 *)argument;
    } else {
        return (int)syscall(SYS_ioctl, descriptor, request, argument);
    }
    return 0;
}

/* RTS starts raised, as Linux leaves it after an open. */
static bms_source_spec_t plug_in(bms_rts_t rts, uint32_t rs485_abilities)
{
    memset(&driver, 0, sizeof driver);
    driver.line = posix_openpt(O_RDWR | O_NOCTTY);
    CU_ASSERT_FATAL(driver.line >= 0 && unlockpt(driver.line) == 0);
    driver.rts = true;
    driver.rs485_abilities = rs485_abilities;
    return (bms_source_spec_t){.name = ptsname(driver.line), .may_send = rts != BMS_RTS_UNUSED, .rts = rts};
}

static void a_listener_keeps_rts_low_cannot_send_and_restores_the_latency(void)
{
    const bms_source_spec_t spec = plug_in(BMS_RTS_UNUSED, 0);
    bms_connection_t *connection = bms_connection_open(&spec, &line, NULL);
    CU_ASSERT_FATAL(connection != NULL);
    CU_ASSERT(!driver.rts && driver.serial.flags == ASYNC_LOW_LATENCY);
    CU_ASSERT_FALSE(bms_connection_send(connection, (const uint8_t *)"x", 1));
    bms_connection_close(connection);
    CU_ASSERT(!driver.rts && driver.serial.flags == 0);
    close(driver.line);
}

/* Only root gets that far: for others the open fails before it raises RTS. */
static void rts_is_lowered_when_an_opened_port_turns_out_busy(void)
{
    const bms_source_spec_t spec = plug_in(BMS_RTS_UNUSED, 0);
    const int other = open(spec.name, O_RDONLY | O_NOCTTY);
    CU_ASSERT(ioctl(other, TIOCEXCL, NULL) == 0);
    const int probe = open(spec.name, O_RDONLY | O_NOCTTY);
    driver.rts = probe >= 0;
    g_autoptr(GError) error = NULL;
    CU_ASSERT_PTR_NULL(bms_connection_open(&spec, &line, &error));
    CU_ASSERT(error && strstr(error->message, "is busy") && !driver.rts);
    if (probe >= 0) {
        close(probe);
    }
    close(other);
    close(driver.line);
}

static void assert_keyed_by_hand(bms_rts_t rts, uint32_t rs485_abilities)
{
    const bool sending_level = rts == BMS_RTS_HIGH;
    const bms_source_spec_t spec = plug_in(rts, rs485_abilities);
    bms_connection_t *connection = bms_connection_open(&spec, &line, NULL);
    CU_ASSERT_FATAL(connection != NULL);
    CU_ASSERT(driver.rts != sending_level && driver.rs485.flags == 0);
    driver.rts_while_sending = !sending_level;
    CU_ASSERT(bms_connection_send(connection, (const uint8_t *)"x", 1));
    CU_ASSERT(driver.rts_while_sending == sending_level && driver.rts != sending_level);
    bms_connection_close(connection);
    close(driver.line);
}

static void rts_is_keyed_around_a_request_where_the_driver_cannot(void)
{
    assert_keyed_by_hand(BMS_RTS_HIGH, 0);
    assert_keyed_by_hand(BMS_RTS_LOW, 0);
    assert_keyed_by_hand(BMS_RTS_LOW, SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND);
}

static void the_drivers_rs485_mode_is_used_and_put_back(void)
{
    const bms_source_spec_t spec = plug_in(BMS_RTS_HIGH, UINT32_MAX);
    bms_connection_t *connection = bms_connection_open(&spec, &line, NULL);
    CU_ASSERT_FATAL(connection != NULL);
    CU_ASSERT_EQUAL(driver.rs485.flags, SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND);
    CU_ASSERT(bms_connection_send(connection, (const uint8_t *)"x", 1));
    bms_connection_close(connection);
    CU_ASSERT(!driver.rts_while_sending && driver.rs485.flags == 0);
    close(driver.line);
}

CU_TestInfo bms_tests[] = {
    BMS_TEST(a_listener_keeps_rts_low_cannot_send_and_restores_the_latency),
    BMS_TEST(rts_is_lowered_when_an_opened_port_turns_out_busy),
    BMS_TEST(rts_is_keyed_around_a_request_where_the_driver_cannot),
    BMS_TEST(the_drivers_rs485_mode_is_used_and_put_back),
    CU_TEST_INFO_NULL,
};
