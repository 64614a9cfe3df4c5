/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/statistics/statistics.h"

void bms_register_statistics(void)
{
}
