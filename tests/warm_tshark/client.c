/*
 * Stands in for tshark on the PATH. A run that reads a file goes to a tshark that has registered its dissectors
 * already (server.c), and starts one if there is none for this environment, folder and plugin. Any other run is handed
 * to the next tshark on the PATH.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>

#include "tests/warm_tshark/request.h"

enum {
    EXIT_CANNOT_RUN = 127
};

static void fail(const char *cause)
{
    fprintf(stderr, "warm tshark: %s\n", cause);
    _exit(EXIT_CANNOT_RUN);
}

static void run_real_tshark(char **argv)
{
    struct stat self;
    const char *path = getenv("PATH");
    if (!path || stat("/proc/self/exe", &self) != 0) {
        fail("it needs a PATH and /proc");
    }
    bool passed_self = false;
    for (int round = 0; round < 2; round++, passed_self = true) {
        for (const char *folder = path; *folder; folder += *folder == ':') {
            char program[PATH_MAX];
            struct stat found;
            int length = (int)strcspn(folder, ":");
            snprintf(program, sizeof program, "%.*s/tshark", length, folder);
            folder += length;
            if (stat(program, &found) != 0) {
                continue;
            }
            if (found.st_dev == self.st_dev && found.st_ino == self.st_ino) {
                passed_self = true;
            } else if (passed_self) {
                argv[0] = program;
                execv(program, argv);
            }
        }
    }
    fail("there is no other tshark on the PATH");
}

/* Profiles, Lua scripts and logging take effect before or during registration. A false alarm only costs time. */
static bool acts_early(const char *argument)
{
    if (strncmp(argument, "--", 2) == 0) {
        return strncmp(argument, "--log", strlen("--log")) == 0 || strcmp(argument, "--global-profile") == 0;
    }
    return argument[0] == '-' && strpbrk(argument, "CX");
}

static bool suits_server(char **argv)
{
    bool reads = false;
    for (char **argument = argv + 1; *argument; argument++) {
        if (acts_early(*argument)) {
            return false;
        }
        reads |= strcmp(*argument, "-r") == 0 || strcmp(*argument, "-G") == 0;
    }
    return reads;
}

/* FNV-1a */
static uint64_t hash(uint64_t sum, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        sum = (sum ^ ((const uint8_t *)data)[i]) * 0x100000001b3;
    }
    return sum;
}

/* Names the server by all that its start depends on. False if there is no plugin to test. */
static bool name_server(struct sockaddr_un *address)
{
    char text[PATH_MAX];
    glob_t plugins;
    const char *folder = getenv("WIRESHARK_PLUGIN_DIR");
    if (!folder || !getcwd(text, sizeof text)) {
        return false;
    }
    uint64_t sum = hash(0xcbf29ce484222325, text, strlen(text) + 1);
    for (char **variable = environ; *variable; variable++) {
        sum = hash(sum, *variable, strlen(*variable) + 1);
    }
    snprintf(text, sizeof text, "%s/*/epan/*.so", folder);
    if (glob(text, 0, NULL, &plugins) != 0) {
        return false;
    }
    for (size_t i = 0; i < plugins.gl_pathc; i++) {
        struct stat plugin;
        if (stat(plugins.gl_pathv[i], &plugin) == 0) {
            sum = hash(sum, &plugin.st_ino, sizeof plugin.st_ino);
            sum = hash(sum, &plugin.st_ctim, sizeof plugin.st_ctim);
        }
    }
    globfree(&plugins);
    snprintf(address->sun_path + 1, sizeof address->sun_path - 1, "bms-warm-tshark-%u-%" PRIx64, geteuid(), sum);
    return true;
}

static void become_server(int listener)
{
    char self[PATH_MAX] = "";
    char *preload;
    const char *sanitizer = getenv("LD_PRELOAD");
    int nothing = open("/dev/null", O_RDWR);
    if (nothing < 0 || readlink("/proc/self/exe", self, sizeof self - 1) < 0 ||
        asprintf(&preload, "%s %s-server.so", sanitizer ? sanitizer : "", self) < 0) {
        fail(strerror(errno));
    }
    /* Whoever waits for the end of our output must not wait for the server. */
    setsid();
    for (int stream = 0; stream < STREAMS; stream++) {
        dup2(nothing, stream);
    }
    dup2(listener, LISTENER);
    closefrom(LISTENER + 1);
    setenv("LD_PRELOAD", preload, 1);
    setenv(SERVER_VARIABLE, "1", 1);
    /* Wireshark 4.0 would start each of its extcaps for each run. */
    setenv("WIRESHARK_EXTCAP_DIR", "/dev/null", 0);
    run_real_tshark((char *[]){"tshark", NULL});
}

/* Of several clients only one can bind the name. Connections queue until its server is ready. */
static void start_server_if_absent(const struct sockaddr_un *address)
{
    int listener = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    if (listener < 0) {
        return;
    }
    if (bind(listener, (const struct sockaddr *)address, sizeof *address) == 0 && listen(listener, SOMAXCONN) == 0 &&
        fork() == 0) {
        become_server(listener);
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
static int start_run(char **argv)
{
    char started;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!suits_server(argv) || !name_server(&address)) {
        return -1;
    }
    start_server_if_absent(&address);
    int connection = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
    if (connection >= 0 && connect(connection, (const struct sockaddr *)&address, sizeof address) == 0 &&
        peer_is_same_user(connection) && send_request(connection, argv) && read(connection, &started, 1) == 1) {
        return connection;
    }
    return -1;
}

int main(int argc, char **argv)
{
    int status;
    int connection = argc > 1 ? start_run(argv) : -1;
    if (connection < 0) {
        run_real_tshark(argv);
    }
    if (read(connection, &status, sizeof status) != sizeof status) {
        fail("the server ended during the run");
    }
    if (WIFSIGNALED(status)) {
        signal(WTERMSIG(status), SIG_DFL);
        raise(WTERMSIG(status));
        fail(strsignal(WTERMSIG(status)));
    }
    return WEXITSTATUS(status);
}
