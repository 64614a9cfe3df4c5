/*
 * Preloaded into the real tshark by client.c. Registering the dissectors is most of a short run, so tshark is held
 * when epan_init() returns, and forks for each request. The child calls tshark's main() afresh with the request's
 * arguments, and there the steps that are done already do nothing. No run sees what another has left.
 */
#include <dlfcn.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "tests/warm_tshark/request.h"

#define INTERPOSED __attribute__((visibility("default")))
#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

enum {
    MAX_RUNS = 64,
    TICK_MS = 500,
    IDLE_TICKS = 120
};

typedef int main_t(int argc, char **argv, char **environment);

static main_t *tshark_main;
static bool is_server;
static bool is_run;
static bool resolves_names = true;
/* What tshark said while it started, which each run repeats. */
static int early_messages;

static struct {
    pid_t process;
    int connection;
} runs[MAX_RUNS];
static int run_count;

static void become_run(char *arguments, size_t size, const int *streams)
{
    static char *argv[REQUEST_SIZE + 1];
    int argc = 0;
    resolves_names = true;
    for (size_t at = 0; at < size; at += strlen(arguments + at) + 1) {
        argv[argc++] = arguments + at;
        resolves_names &= strcmp(arguments + at, "-n") != 0;
    }
    for (int stream = 0; stream < STREAMS; stream++) {
        dup2(streams[stream], stream);
    }
    char message[BUFSIZ];
    ssize_t length;
    for (off_t at = 0; (length = pread(early_messages, message, sizeof message, at)) > 0; at += length) {
        fwrite(message, 1, (size_t)length, stderr);
    }
    closefrom(STREAMS);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);

    is_run = true;
    int status = tshark_main(argc, argv, environ);
    fflush(NULL);
    _exit(status);
}

static void start_run(void)
{
    static char arguments[REQUEST_SIZE + 1];
    attachment_t attachment;
    struct iovec data = {.iov_base = arguments, .iov_len = REQUEST_SIZE};
    struct msghdr message = {
        .msg_iov = &data, .msg_iovlen = 1, .msg_control = &attachment, .msg_controllen = sizeof attachment};
    int connection = accept(LISTENER, NULL, NULL);
    if (connection < 0) {
        return;
    }
    ssize_t size = peer_is_same_user(connection) ? recvmsg(connection, &message, 0) : -1;
    pid_t process = -1;
    if (size > 0 && message.msg_controllen == sizeof attachment) {
        int streams[STREAMS];
        memcpy(streams, CMSG_DATA(&attachment.header), sizeof streams);
        process = fork();
        if (process == 0) {
            become_run(arguments, (size_t)size, streams);
        }
        for (int stream = 0; stream < STREAMS; stream++) {
            close(streams[stream]);
        }
    }
    if (process < 0) {
        close(connection);
        return;
    }
    send(connection, "", 1, MSG_NOSIGNAL);
    runs[run_count].process = process;
    runs[run_count++].connection = connection;
}

static void report_ended_runs(void)
{
    for (int i = run_count - 1; i >= 0; i--) {
        int status;
        if (waitpid(runs[i].process, &status, WNOHANG) > 0) {
            send(runs[i].connection, &status, sizeof status, MSG_NOSIGNAL);
            close(runs[i].connection);
            runs[i] = runs[--run_count];
        }
    }
}

/* Until the plugin's folder is removed, or nobody has asked for a minute. */
static void serve(void)
{
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_ended, NULL);
    int endings = signalfd(-1, &child_ended, 0);
    const char *plugins = getenv("WIRESHARK_PLUGIN_DIR");

    for (int idle = 0; run_count > 0 || (idle < IDLE_TICKS && plugins && access(plugins, F_OK) == 0);) {
        struct pollfd events[MAX_RUNS + 2];
        const int count = run_count;
        for (int i = 0; i < count; i++) {
            events[i] = (struct pollfd){.fd = runs[i].connection};
        }
        events[count] = (struct pollfd){.fd = endings, .events = POLLIN};
        events[count + 1] = (struct pollfd){.fd = LISTENER, .events = count < MAX_RUNS ? POLLIN : 0};
        idle = poll(events, (nfds_t)count + 2, TICK_MS) > 0 ? 0 : idle + 1;

        for (int i = 0; i < count; i++) {
            if (events[i].revents & POLLHUP) {
                kill(runs[i].process, SIGKILL); /* its client was killed */
            }
        }
        struct signalfd_siginfo ending;
        if (events[count].revents && read(endings, &ending, sizeof ending) > 0) {
            report_ended_runs();
        }
        if (events[count + 1].revents) {
            start_run();
        }
    }
    _exit(EXIT_SUCCESS);
}

/* The only place that is told where main() is. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
INTERPOSED int __libc_start_main(main_t *program, int argc, char **argv, void *init, void *fini, void *rtld_fini,
                                 void *stack_end)
{
    tshark_main = program;
    is_server = getenv(SERVER_VARIABLE) != NULL;
    if (is_server) {
        unsetenv(SERVER_VARIABLE);
        resolves_names = false;
        early_messages = memfd_create("early messages", 0);
        dup2(early_messages, STDERR_FILENO);
    }
    return REAL(__libc_start_main)(program, argc, argv, init, fini, rtld_fini, stack_end);
}

/* Wireshark's releases differ in the parameters of the next three. All are words, and a spare one does no harm. */

INTERPOSED char *configuration_init(void *first, void *second, void *third)
{
    return is_run ? NULL : REAL(configuration_init)(first, second, third);
}

INTERPOSED void wtap_init(void *first, void *second, void *third, void *fourth)
{
    if (!is_run) {
        REAL(wtap_init)(first, second, third, fourth);
    }
}

/* An int serves for both gboolean and bool. */
INTERPOSED int epan_init(void *first, void *second, void *third, void *fourth)
{
    if (is_run) {
        return true;
    }
    bool ready = (REAL(epan_init)(first, second, third, fourth) & 0xff) != 0;
    if (ready && is_server) {
        serve();
    }
    return ready;
}

/* Freeing each of some 250,000 fields would copy every page that the run shares with the server. */
INTERPOSED void epan_cleanup(void)
{
    if (!is_run) {
        REAL(epan_cleanup)();
    }
}

/* Wireshark 4.0 parses its lists of vendors and services at its start, and again for each capture, even with -n. */
static bool is_unwanted(const char *path)
{
    static const char *const lists[] = {"/manuf", "/wka", "/services", "/enterprises.tsv"};
    const char *name = resolves_names || !path ? NULL : strrchr(path, '/');
    for (size_t i = 0; name && i < sizeof lists / sizeof lists[0]; i++) {
        if (strcmp(name, lists[i]) == 0) {
            return true;
        }
    }
    return false;
}

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name) */
INTERPOSED FILE *fopen(const char *path, const char *mode)
{
    return REAL(fopen)(is_unwanted(path) ? "/dev/null" : path, mode);
}
