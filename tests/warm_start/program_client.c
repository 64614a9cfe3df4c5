/* SPDX-License-Identifier: GPL-2.0-or-later */
/* warm-start PROGRAM [ARGUMENT...]: for a program that needs only its arguments and its standard descriptors. */
#include "tests/warm_start/client.h"

int main(int argc, char **argv)
{
    if (argc < 2) {
        warm_fail("usage: warm-start PROGRAM [ARGUMENT...]");
    }
    warm_run(argv + 1, argv[1]);
}
