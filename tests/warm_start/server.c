/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/warm_start/server.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include "tests/warm_start/request.h"

enum {
    MAX_RUNS = 64,
    TICK_MS = 500,
    IDLE_TICKS = 120
};

static warm_main_t *program_main;
static pid_t owner;
/* What the program said while it started, which each run repeats. */
static int early_messages;

static struct {
    pid_t process;
    int connection;
} runs[MAX_RUNS];
static int run_count;

static void become_run(warm_main_t *run, char *arguments, size_t size, const int *streams)
{
    static char *argv[REQUEST_SIZE + 1];
    int argc = 0;
    for (size_t at = 0; at < size; at += strlen(arguments + at) + 1) {
        argv[argc++] = arguments + at;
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

    int status = run(argc, argv, environ);
    fflush(NULL);
    _exit(status);
}

static void start_run(warm_main_t *run)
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
            become_run(run, arguments, (size_t)size, streams);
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

static bool owner_lives(void)
{
    return kill(owner, 0) == 0 || errno == EPERM;
}

void warm_serve(warm_main_t *run)
{
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child_ended, NULL);
    int endings = signalfd(-1, &child_ended, 0);

    for (int idle = 0; run_count > 0 || (idle < IDLE_TICKS && owner_lives());) {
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
            start_run(run);
        }
    }
    _exit(EXIT_SUCCESS);
}

static int server_main(int argc, char **argv, char **environment)
{
    const char *owner_text = getenv(OWNER_VARIABLE);
    if (!owner_text) {
        return program_main(argc, argv, environment); /* a program that a run has started */
    }
    owner = (pid_t)strtol(owner_text, NULL, 10);
    unsetenv(OWNER_VARIABLE);
    early_messages = memfd_create("early messages", 0);
    dup2(early_messages, STDERR_FILENO);
    return warm_prepare(program_main, argc, argv);
}

/* The only place that is told where main() is. */
/* NOLINTNEXTLINE(bugprone-reserved-identifier) */
INTERPOSED int __libc_start_main(warm_main_t *program, int argc, char **argv, void *init, void *fini, void *rtld_fini,
                                 void *stack_end)
{
    program_main = program;
    return REAL(__libc_start_main)(server_main, argc, argv, init, fini, rtld_fini, stack_end);
}
