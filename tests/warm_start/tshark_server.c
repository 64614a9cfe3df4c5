/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Registering the dissectors is most of a short run of tshark, so the server holds it when epan_init() returns. Each
 * run calls tshark's main() afresh with its own arguments, and there the steps that are done already do nothing.
 */
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/warm_start/server.h"

static warm_main_t *tshark_main;
static bool is_run;
static bool resolves_names = true;

int warm_prepare(warm_main_t *program, int argc, char **argv)
{
    tshark_main = program;
    resolves_names = false;
    return tshark_main(argc, argv, environ);
}

static int run(int argc, char **argv, char **environment)
{
    is_run = true;
    resolves_names = true;
    for (int i = 1; i < argc; i++) {
        resolves_names &= strcmp(argv[i], "-n") != 0;
    }
    return tshark_main(argc, argv, environment);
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
    if (ready && tshark_main) {
        warm_serve(run);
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
