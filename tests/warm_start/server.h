/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of a warm start that is preloaded into the program: it forks the program for each request of client.c. */
#ifndef BMS_TESTS_WARM_START_SERVER_H
#define BMS_TESTS_WARM_START_SERVER_H

#include <dlfcn.h>
#include <stdbool.h>

#define INTERPOSED __attribute__((visibility("default")))
#define REAL(function) ((__typeof__(function) *)dlsym(RTLD_NEXT, #function))

typedef int warm_main_t(int argc, char **argv, char **environment);

/* Each kind of server defines this. It is called in place of the program's main(), and must lead to warm_serve(). */
int warm_prepare(warm_main_t *program, int argc, char **argv);

/* Calls `run` in a new process for each request. That process ends without the program's exit handlers. */
_Noreturn void warm_serve(warm_main_t *run);

#endif
