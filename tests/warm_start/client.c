/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/warm_start/client.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>

#include "tests/warm_start/request.h"

enum {
    EXIT_CANNOT_RUN = 127
};

void warm_fail(const char *cause)
{
    fprintf(stderr, "warm start: %s\n", cause);
    _exit(EXIT_CANNOT_RUN);
}

void warm_run_plainly(char **argv)
{
    execv(argv[0], argv);
    warm_fail(strerror(errno));
}

/* FNV-1a */
static uint64_t hash(uint64_t sum, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        sum = (sum ^ ((const uint8_t *)data)[i]) * 0x100000001b3;
    }
    return sum;
}

static bool name_server(struct sockaddr_un *address, const char *under_test)
{
    char folder[PATH_MAX];
    struct stat file;
    if (!getcwd(folder, sizeof folder) || stat(under_test, &file) != 0) {
        return false;
    }
    uint64_t sum = hash(0xcbf29ce484222325, folder, strlen(folder) + 1);
    sum = hash(sum, &file.st_ino, sizeof file.st_ino);
    sum = hash(sum, &file.st_ctim, sizeof file.st_ctim);
    for (char **variable = environ; *variable; variable++) {
        sum = hash(sum, *variable, strlen(*variable) + 1);
    }
    snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "bms-warm-start-%u-%" PRIx64, geteuid(), sum);
    return true;
}

static void become_server(char *program, int listener, pid_t owner)
{
    char self[PATH_MAX] = "";
    char *preload;
    char *owner_text;
    const char *sanitizer = getenv("LD_PRELOAD");
    int nothing = open("/dev/null", O_RDWR);
    if (nothing < 0 || readlink("/proc/self/exe", self, sizeof self - 1) < 0 ||
        asprintf(&preload, "%s %s-server.so", sanitizer ? sanitizer : "", self) < 0 ||
        asprintf(&owner_text, "%d", owner) < 0) {
        warm_fail(strerror(errno));
    }
    /* Whoever waits for the end of our output must not wait for the server. */
    setsid();
    for (int stream = 0; stream < STREAMS; stream++) {
        dup2(nothing, stream);
    }
    dup2(listener, LISTENER);
    closefrom(LISTENER + 1);
    setenv("LD_PRELOAD", preload, 1);
    setenv(OWNER_VARIABLE, owner_text, 1);
    warm_run_plainly((char *[]){program, NULL});
}

/* Of several clients only one can bind the name. Connections queue until its server is ready. */
static void start_server_if_absent(char *program, const struct sockaddr_un *address)
{
    const pid_t owner = getppid();
    int listener = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    if (listener < 0) {
        return;
    }
    if (bind(listener, (const struct sockaddr *)address, sizeof *address) == 0 && listen(listener, SOMAXCONN) == 0 &&
        fork() == 0) {
        become_server(program, listener, owner);
    }
    close(listener);
}

static bool send_request(int connection, char **argv)
{
    static char arguments[REQUEST_SIZE];
    struct iovec data = {.iov_base = arguments};
    for (; *argv; argv++) {
        size_t size = strlen(*argv) + 1;
        if (size > sizeof arguments - data.iov_len) {
            return false;
        }
        memcpy(arguments + data.iov_len, *argv, size);
        data.iov_len += size;
    }
    const int streams[STREAMS] = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO};
    attachment_t attachment = {.space = {0}};
    attachment.header =
        (struct cmsghdr){.cmsg_len = CMSG_LEN(sizeof streams), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(&attachment.header), streams, sizeof streams);
    struct msghdr message = {
        .msg_iov = &data, .msg_iovlen = 1, .msg_control = &attachment, .msg_controllen = sizeof attachment};
    return sendmsg(connection, &message, MSG_NOSIGNAL) >= 0;
}

/* The connection on which the run has started, or -1. */
static int start_run(char **argv, const char *under_test)
{
    char started;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!name_server(&address, under_test)) {
        return -1;
    }
    start_server_if_absent(argv[0], &address);
    int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (connection >= 0 && connect(connection, (const struct sockaddr *)&address, sizeof address) == 0 &&
        peer_is_same_user(connection) && send_request(connection, argv) && read(connection, &started, 1) == 1) {
        return connection;
    }
    return -1;
}

void warm_run(char **argv, const char *under_test)
{
    int status;
    int connection = start_run(argv, under_test);
    if (connection < 0) {
        warm_run_plainly(argv);
    }
    if (read(connection, &status, sizeof status) != sizeof status) {
        warm_fail("the server ended during the run");
    }
    if (WIFSIGNALED(status)) {
        signal(WTERMSIG(status), SIG_DFL);
        raise(WTERMSIG(status));
        warm_fail(strsignal(WTERMSIG(status)));
    }
    _exit(WEXITSTATUS(status));
}
