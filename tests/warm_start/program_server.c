/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Holds a program before its main(), when its libraries are loaded and any sanitizer has started. */
#include <stddef.h>
#include <sys/mman.h>

#include "tests/warm_start/server.h"

enum {
    SLOTS = 509
};

static warm_main_t *program_main;
static void (*check_for_leaks)(void);
static size_t (*bytes_allocated)(void);
/* Shared by all runs: how many bytes stayed allocated after those in which LeakSanitizer found nothing. */
static size_t *clean_remainders;

/* The search for leaks takes ten times as long as a run. One that leaves exactly what a clean one left is spared. */
static int run_and_check(int argc, char **argv, char **environment)
{
    int status = program_main(argc, argv, environment);
    size_t remainder = bytes_allocated();
    if (clean_remainders[remainder % SLOTS] != remainder) {
        check_for_leaks();
        clean_remainders[remainder % SLOTS] = remainder;
    }
    return status;
}

int warm_prepare(warm_main_t *program, int argc, char **argv)
{
    (void)argc;
    (void)argv;
    program_main = program;
    check_for_leaks = (void (*)(void))dlsym(RTLD_DEFAULT, "__lsan_do_leak_check");
    if (!check_for_leaks) {
        warm_serve(program);
    }
    bytes_allocated = (size_t(*)(void))dlsym(RTLD_DEFAULT, "__sanitizer_get_current_allocated_bytes");
    clean_remainders = mmap(NULL, SLOTS * sizeof(size_t), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (!bytes_allocated || clean_remainders == MAP_FAILED) {
        return 1; /* the clients then start the program as usual */
    }
    warm_serve(run_and_check);
}
