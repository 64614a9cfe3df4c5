/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef BMS_TESTS_UNIT_RUNNER_H
#define BMS_TESTS_UNIT_RUNNER_H

#include <CUnit/Basic.h>

#define BMS_TEST(function)                                                                                             \
    {                                                                                                                  \
#function, function                                                                                            \
    }

/* Each test program defines this list, and ends it with CU_TEST_INFO_NULL. */
extern CU_TestInfo bms_tests[];

#endif
