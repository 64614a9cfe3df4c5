/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs a fuzz target on the files that it is given, with any compiler. */
#include <glib.h>
#include <stdlib.h>

#include "tests/fuzz/target.h"

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        g_autofree char *content = NULL;
        gsize size = 0;
        if (!g_file_get_contents(argv[i], &content, &size, NULL)) {
            g_printerr("cannot read %s\n", argv[i]);
            return EXIT_FAILURE;
        }
        LLVMFuzzerTestOneInput((const uint8_t *)content, size);
    }
    return EXIT_SUCCESS;
}
