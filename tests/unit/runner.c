/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tests/unit/runner.h"

#include <glib.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    (void)argc;
    g_log_set_always_fatal(G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING);
    CU_SuiteInfo suites[] = {{.pName = argv[0], .pTests = bms_tests}, CU_SUITE_INFO_NULL};
    if (CU_initialize_registry() != CUE_SUCCESS || CU_register_suites(suites) != CUE_SUCCESS) {
        return EXIT_FAILURE;
    }
    CU_basic_set_mode(CU_BRM_VERBOSE);
    CU_basic_run_tests();
    int status = CU_get_number_of_failures() == 0 && CU_get_number_of_asserts() > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
    CU_cleanup_registry();
    return status;
}
