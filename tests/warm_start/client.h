/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Has a waiting copy of a program fork for each run, which saves loading and starting the program anew. */
#ifndef BMS_TESTS_WARM_START_CLIENT_H
#define BMS_TESTS_WARM_START_CLIENT_H

_Noreturn void warm_fail(const char *cause);

/* Becomes the program argv[0], started in the usual way. */
_Noreturn void warm_run_plainly(char **argv);

/*
 * Runs the program argv[0] with our standard descriptors, and ends as it ends. There is a server for each environment,
 * folder and version of the file `under_test`. It is the program itself, with OUR_PATH-server.so preloaded.
 */
_Noreturn void warm_run(char **argv, const char *under_test);

#endif
